"""The eight figures."""

import cmath
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import thermostats as th
from thermostats.cli.paper.ohm import SIGMA, limit_of
from thermostats.figures.style import styles

Results = Mapping[str, xr.Dataset]


def cell(results: Results) -> Figure:
    """An orbit, and beside it the collision of that orbit whose two angles are easiest to tell apart."""
    orbit = results["1-cell"]
    figure = th.plot_orbits({"(a)": orbit, "(b)": orbit})
    whole, close = figure.axes
    spacing, colour = 2.2361, whole.lines[0].get_color()
    corners = spacing * np.array([0, 1, 1 + cmath.rect(1, np.pi / 3), cmath.rect(1, np.pi / 3), 0])
    whole.plot(corners.real, corners.imag, "k--", lw=0.7)
    _arrow(whole, 4 + 0j, 4.9 + 0j, "black", r"$\varepsilon$")

    normals = np.exp(1j * orbit["beta"].values)
    arriving, leaving = (
        np.arcsin(orbit["sin_gamma"].values),
        np.angle((orbit["vx"] + 1j * orbit["vy"]).values / normals),
    )
    angles = np.abs([arriving, leaving])
    best = int(np.argmax(np.where(angles.max(axis=0) < 1.2, angles.min(axis=0), 0)))
    normal, beta = normals[best], float(orbit["beta"][best])
    point = complex(orbit["x"][best], orbit["y"][best])
    centre = point - normal
    for line in list(close.lines):
        line.remove()
    close.collections[0].remove()
    close.add_patch(Circle((centre.real, centre.imag), 1, facecolor="0.88", edgecolor="0.6", lw=0.5))
    rays = np.array([centre + 1, centre, point + 1.1 * normal])
    close.plot(rays.real, rays.imag, "k--", lw=0.7)
    _arrow(close, point + cmath.rect(1.1, beta - arriving[best]), point, colour, "$v$", 0)
    _arrow(close, point, point + cmath.rect(1.1, beta + leaving[best]), colour, "$v'$")
    _angle(close, centre, 0, beta, 0.3, r"$\beta$")
    _angle(close, point, beta, beta - arriving[best], 0.5, r"$\gamma$")
    _angle(close, point, beta, beta + leaving[best], 0.6, r"$\gamma'$")
    middle = centre + 0.55 * normal
    close.set(xlim=(middle.real - 1.8, middle.real + 1.8), ylim=(middle.imag - 1.8, middle.imag + 1.8))
    close.axis("off")
    figure.set_size_inches(9, 4.4)
    return figure


def _arrow(axes: Any, tail: complex, head: complex, colour: Any, label: str, side: float = 1) -> None:
    axes.annotate("", (head.real, head.imag), (tail.real, tail.imag), arrowprops={"arrowstyle": "->", "color": colour})
    place = tail + (head - tail) * (1.24 * side - 0.12)
    axes.text(place.real, place.imag, label, ha="center", va="center", size="large")


def _angle(axes: Any, corner: complex, start: float, stop: float, radius: float, label: str) -> None:
    arc, place = (
        corner + radius * np.exp(1j * np.linspace(start, stop)),
        corner + cmath.rect(radius + 0.17, (start + stop) / 2),
    )
    axes.plot(arc.real, arc.imag, "k", lw=0.7)
    axes.text(place.real, place.imag, label, ha="center", va="center", size="large")


def equipartition(results: Results) -> Figure:
    result = results["2-equipartition"].isel(thermostat=0)
    figure = th.plot(result.isel(field=0), "comoving_square_speed")
    (axes,) = figure.axes
    colour, temperature = axes.lines[0].get_color(), result["temperature"].values
    axes.clear()
    axes.plot([0, temperature.max()], [0, 2 * temperature.max()], "k", lw=0.8, label="$2T$")
    for field, marker in zip(result["field"].values, "os^DvP*X", strict=False):
        value, error = (result[f"comoving_square_speed{part}"].sel(field=field) for part in ("", "_error"))
        axes.errorbar(
            temperature, value, error, fmt=marker, color=colour, mfc="none", label=rf"$\varepsilon$ = {field:g}"
        )
    axes.set(xlabel="temperature $T$", ylabel=r"$\langle v^2 \rangle - \langle v_x \rangle^2$", xlim=0, ylim=0)
    axes.legend(frameon=False)
    return figure


def conductivity(results: Results) -> Figure:
    parts = [results[f"3-{name}"] for name in ("conductivity", "gaussian", "nose-hoover")]
    labels = [f"nose-hoover, to {parts[2].attrs.get('precision', 0):g}"]
    parts[2] = parts[2].assign_coords(thermostat=labels)
    figure = th.plot(xr.concat(parts, "thermostat", join="outer", fill_value={"warnings": "", "status": "done"}))
    figure.axes[0].set(xlim=0, ylim=0)
    figure.set_size_inches(7, 4.6)
    return figure


def sections(results: Results) -> Figure:
    figure = th.plot(results["4-sections"])
    figure.set_size_inches(15, 4.8)
    return figure


def bifurcations(results: Results) -> Figure:
    figure = th.plot(results["5-bifurcations"])
    figure.set_size_inches(11, 9)
    return figure


def densities(results: Results) -> Figure:
    """A column for each thermostat."""
    result = results["6-densities"]
    overlaid: Any = th.plot(result).axes[0]
    colours = [container.lines[0].get_color() for container in overlaid.containers]
    figure, panels = plt.subplots(
        3, len(colours), figsize=(3.2 * len(colours), 7.5), layout="constrained", squeeze=False
    )
    for row, name in zip(panels, ("v", "vx", "k"), strict=True):
        for index, (axes, colour) in enumerate(zip(row, colours, strict=True)):
            point = result.isel(thermostat=index)
            value, error, exact = (point[f"{name}_density{part}"] for part in ("", "_error", "_exact"))
            axes.set_visible(bool(value.count()))
            if value.count():
                axes.plot(point[name], exact, "k", lw=0.8, label="exact")
                axes.errorbar(point[name], value, error, fmt="o", ms=3, lw=1, color=colour, label="measured")
                top = 1.2 * float(exact.max())
                above = point[name][value > top]
                axes.plot(above, np.full(len(above), 0.97 * top), "^", ms=5, color=colour, label="off the scale")
                axes.set(xlabel=point[name].attrs["long_name"], ylabel=value.attrs["long_name"], ylim=(0, top))
    for axes, container in zip(panels[0], overlaid.containers, strict=True):
        axes.set_title(container.get_label())
    panels[0, -1].legend(frameon=False, loc="upper center")
    return figure


def ohm(results: Results) -> Figure:
    """σ down to the weakest field, and on the right its distance from the limit."""
    result = results["8-ohm"]
    figure, (curves, distances) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    for index, look in enumerate(styles(list(result["thermostat"].values), list(result["spec"].values))):
        curve, drawn = result.isel(thermostat=index), {"color": look.colour, "ms": 4, "lw": 1}
        field, sigma, error = (curve[name] for name in ("field", *SIGMA))
        curves.errorbar(field, sigma, error, fmt="o-", label=look.label, **drawn)
        seen = curve.where(curve["direct_conductivity_error"] < 0.1 * sigma)
        direct = seen["direct_conductivity"], seen["direct_conductivity_error"]
        curves.errorbar(1.13 * field, *direct, fmt="s", mfc="white", **drawn)
        limit, limit_error = limit_of(curve)
        gap, gap_error = abs(sigma / limit - 1), np.hypot(error, limit_error) / limit
        distances.errorbar(field, gap.where(gap > 2 * gap_error), gap_error, fmt="o", **drawn)
    curves.plot([], [], "s", color="grey", mfc="white", ms=4, label="from the current alone (shifted)")
    curves.set(xscale="log", xlabel=r"field $\varepsilon$", ylabel=r"conductivity $\sigma$")
    curves.legend(frameon=False, loc="center left")
    distances.axhline(0.01, color="grey", lw=0.7)
    distances.plot([0.005, 0.5], [0.005, 0.5], "k--", lw=0.7, label=r"$\propto \varepsilon$")
    distances.plot([0.1, 1], [0.001, 0.1], "k:", lw=0.7, label=r"$\propto \varepsilon^2$")
    distances.set(xscale="log", yscale="log", xlabel=r"field $\varepsilon$", ylabel=r"$|\sigma/\sigma(0) - 1|$")
    distances.legend(frameon=False, loc="upper left")
    return figure


FIGURES: dict[str, Callable[[Results], Figure]] = {
    "1-cell": cell,
    "2-equipartition": equipartition,
    "3-conductivity": conductivity,
    "4-sections": sections,
    "5-bifurcations": bifurcations,
    "6-densities": densities,
    "7-history": lambda results: th.plot(results["7-history"]),
    "8-ohm": ohm,
}
