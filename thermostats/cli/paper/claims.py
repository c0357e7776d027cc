"""The paper's claims, each with a number and a verdict that follows from it, and the choices behind them."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from thermostats.cli.paper.ohm import SIGMA, approach, limit_of
from thermostats.cli.paper.studies import FINE
from thermostats.results.tables import with_error

Row = tuple[str, str, str]
#: Standard errors. The worst of a hundred bins rarely passes this by chance.
SIGNIFICANT = 5

CHOICES = """The paper leaves three things open. `reproduce` chooses them so:
- The temperature: T = 0.5, which makes ⟨v²⟩ = 1 in equilibrium.
- The rule of alternation: the map and its inverse swap roles between 10¹⁰ equal sectors of the disk, the fine limit.
- The lattice's orientation: the field points to a nearest neighbour.
The figures follow the paper's text and captions. They have not been compared with its printed figures."""
COARSE = """But the study files that were in this folder have fewer sectors: {}.
In a strong field these can make stable orbits that the fine limit lacks. For that limit, use a new folder."""


def _coarse_sectors(result: xr.Dataset) -> list[int]:
    """The counts of sectors in a result that fall short of the fine limit."""
    counts = {int(each) for spec in result["spec"].values.flat for each in re.findall(r"\bsectors=(\d+)", spec)}
    swept = map(int, result["sectors"].values.flat) if "sectors" in result.coords else ()
    return sorted(each for each in counts.union(swept) if each < FINE)


def choices(studies: Mapping[str, xr.Dataset]) -> str:
    """What the paper leaves open, and where these studies depart from the fine limit."""
    coarse = [f"{name} ({count:,})" for name, result in studies.items() for count in _coarse_sectors(result)]
    return f"{CHOICES}\n\n{textwrap.fill(COARSE.format(', '.join(coarse)), 120)}" if coarse else CHOICES


def _row(claim: str, measured: str, holds: Any, otherwise: str = "not confirmed") -> Row:
    return claim, measured, "confirmed" if holds else otherwise


def _worst_bin(result: xr.Dataset, *names: str) -> float:
    """The largest miss of the exact density, in standard errors, among bins that are well filled."""
    misses = (
        (abs(result[name] - exact) / result[f"{name}_error"]).where(exact > 0.02 * exact.max()).max()
        for name in names
        for exact in [result[f"{name}_exact"]]
    )
    return float(np.nanmax(list(misses)))


def _equilibrium(result: xr.Dataset) -> Iterator[Row]:
    worst = _worst_bin(result.sel(thermostat="plain-baker"), "v_density")
    yield _row(
        "Without Y, the density is not microcanonical", f"worst bin off by {worst:.0f} errors", worst > SIGNIFICANT
    )
    for label, dof in (("baker:dof=3", 3), ("baker:dof=6", 6), ("baker", "∞")):
        worst = _worst_bin(result.sel(thermostat=label), "v_density", "vx_density", "k_density", "a_density")
        yield _row(f"With Y, it is, for d = {dof}", f"worst bin off by {worst:.1f} errors", worst < SIGNIFICANT)


def _late_growth(result: xr.Dataset, label: str) -> tuple[float, float]:
    """The factor on the kinetic energy over the last decade of time, and its error."""
    late = result.sel(thermostat=label).dropna("time_bin", subset=["energy_history"]).isel(time_bin=[-9, -1])
    first, last = late["energy_history"].values
    return last / first, last / first * np.hypot(*(late["energy_history_error"] / late["energy_history"]).values)


def _steady_state(result: xr.Dataset) -> Iterator[Row]:
    factor, error = _late_growth(result, "baker")
    measured = f"energy × {with_error(factor, error)} over a decade of time"
    yield _row("For d = ∞ a field leads to a steady state", measured, abs(factor - 1) < SIGNIFICANT * error)
    factor, error = min(_late_growth(result, label) for label in ("baker:dof=3", "baker:dof=6", "elastic"))
    measured = f"energy × {with_error(factor, error)} or more"
    yield _row("Without an infinite reservoir it heats up", measured, factor - 1 > SIGNIFICANT * error)


def _equipartition(result: xr.Dataset) -> Iterator[Row]:
    point = result.isel(thermostat=0, field=1, temperature=-1)
    ratio, error = (point[f"comoving_square_speed{part}"] / (2 * point["temperature"]) for part in ("", "_error"))
    measured = f"{with_error(ratio, error)} × 2T at ε = {point['field']:g}, T = {point['temperature']:g}"
    yield _row("Weak fields and high T keep equipartition (to 5%)", measured, abs(ratio - 1) < 0.05)


def _conductivity(result: xr.Dataset) -> Iterator[Row]:
    field, sigma, error = (result[name].values.ravel() for name in ("field", "conductivity", "conductivity_error"))
    coarse = "not tested: too few points" if len(field) < 90 else "not confirmed"
    measured = f"{len(field)} points, largest error {error.max():.2e}"
    yield _row("σ(ε) at 90 points, each to 5e-4", measured, len(field) >= 90 and error.max() < 5e-4, coarse)
    measured = f"from {sigma[0]:.3f} at ε = {field[0]:g} to {sigma[-1]:.3f} at {field[-1]:g}"
    yield _row("σ falls strongly (by a quarter or more)", measured, sigma[-1] < 0.75 * sigma[0])
    drop, drop_error = sigma[0] - sigma[1], np.hypot(*error[:2])
    measured = f"σ({field[0]:g}) − σ({field[1]:g}) = {with_error(drop, drop_error)}"
    yield _row(
        "Ohm's law does not yet hold at ε = 0.1", measured, field[1] <= 0.1 and drop > SIGNIFICANT * drop_error, coarse
    )
    sound = result["warnings"].values.ravel() == ""
    root, weight, freedoms = np.sqrt(field[sound]), 1 / error[sound], sound.sum() - 6
    trend = np.polynomial.Polynomial.fit(root, sigma[sound], 5, w=weight)
    size = float((((sigma[sound] - trend(root)) * weight) ** 2).sum() / freedoms)
    holds, measured = size > 1 + SIGNIFICANT * np.sqrt(2 / freedoms), f"χ² = {size:.1f} a point about a quintic in √ε"
    yield _row("σ has irregularities beyond its errors", measured, holds, coarse)
    yield _ergodicity(result, coarse)


def _ergodicity(result: xr.Dataset, otherwise: str) -> Row:
    """An orbit that coarse sectors make stable says nothing against the paper."""
    field, texts = result["field"].values.ravel(), result["warnings"].values.flat
    split = [f"{each:g}" for each, text in zip(field, texts, strict=True) if "disagree" in text]
    measured = f"particles disagree at ε = {', '.join(split)}" if split else "particles agree at all fields"
    if split:
        otherwise = "not tested: too few sectors" if _coarse_sectors(result) else "contradicted"
    return _row("There is no ergodic breakdown", measured, not split and len(field) >= 90, otherwise)


def _ohm(result: xr.Dataset) -> Iterator[Row]:
    """The paper only suspects this. A limit is there if the two weakest fields agree to a percent."""
    for label in result["thermostat"].values:
        curve = result.sel(thermostat=label).sortby("field")
        (first, second), errors = (curve[name].values[:2] for name in SIGMA)
        is_sharp = SIGNIFICANT * np.hypot(*errors) < 0.02 * first
        measured = f"σ(0) = {with_error(*limit_of(curve))}" + (f", {approach(curve)}" if is_sharp else "")
        holds = is_sharp and abs(first - second) < 0.01 * first
        yield _row(
            f"Ohm's law holds in weak fields: {label}", measured, holds, "not confirmed" if is_sharp else "not resolved"
        )


def _fractal(result: xr.Dataset) -> Iterator[Row]:
    value, error = result["kaplan_yorke_dimension"].item() - 1, result["kaplan_yorke_dimension_error"].item()
    measured = f"Kaplan-Yorke dimension {with_error(value, error)} of 3"
    yield _row("The attractor is a fractal", measured, 3 - value > SIGNIFICANT * error)


def _smooth(result: xr.Dataset) -> Iterator[Row]:
    """Broad bands lower the dimension at coarse scales, so the finest decide."""
    radius, mass = (np.log(result[f"information_{part}"].values.ravel()) for part in ("radius", "mass"))
    coarse, fine = (np.polyfit(radius[part], mass[part], 1)[0] for part in (slice(-3, None), slice(3)))
    measured = f"dimension {coarse:.2f} at coarse scales, {fine:.2f} at fine"
    yield _row("With random numbers it is not (to 0.05)", measured, abs(fine - 3) < 0.05, "not resolved")


def _bifurcations(result: xr.Dataset) -> Iterator[Row]:
    arcs = np.floor(result["section_beta"] * (12 / (2 * np.pi)))
    visited = xr.concat([(arcs == arc).any("section_point") for arc in range(12)], "arc").sum("arc").min("field")
    baker, gaussian = (int(visited.sel(thermostat=label)) for label in ("baker", "gaussian"))
    measured = f"β always visits {baker} of 12 arcs; Gaussian: {gaussian}"
    yield _row("No bifurcations, unlike the Gaussian gas", measured, baker == 12 > gaussian)


def verdicts(results: Mapping[str, xr.Dataset]) -> Iterator[Row]:
    """A claim whose study file has been changed beyond recognition is not tested."""
    for name, rows in {
        "6-densities": _equilibrium,
        "7-history": _steady_state,
        "2-equipartition": _equipartition,
        "3-conductivity": _conductivity,
        "8-ohm": _ohm,
        "4-exponents": _fractal,
        "4-dimension": _smooth,
        "5-bifurcations": _bifurcations,
    }.items():
        try:
            yield from rows(results[name])
        except (LookupError, ValueError):
            yield f"Those that rest on {name}", "", "not tested: the study has changed"
