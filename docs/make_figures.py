"""Remake the stored figures and the table of relations in docs/figures, at full size: ``tox -e figures``."""

import os
import runpy
import warnings
from pathlib import Path

import numpy as np

import thermostats as th
from thermostats.studies.tables import with_error

DOCS = Path(__file__).parent
FIELDS, T = [0.5, 1.0, 2.0], 0.5
LABELS = {
    "baker": "baker",
    "cat": "cat",
    "gaussian, v² = 2T": "gaussian",
    "gaussian, v² = T": "gaussian:convention=entropic",
    "nose-hoover": "nose-hoover",
}


def short(value, error):
    """1.2345(6) for 1.2345 ± 0.0006."""
    value, _, error = with_error(value, error).partition(" ± ")
    return (
        f"{value}({error.replace('.', '').lstrip('0')})"
        if error and "e" not in error
        else f"{float(value.strip('(')):.4g}"
    )


def pairing(point):
    """The sum of the outer exponents less that of the inner ones, without the flow's zero."""
    spectrum, errors = point.lyapunov_spectrum.dropna("exponent_index"), point.lyapunov_spectrum_error
    kept = np.delete(np.arange(len(spectrum)), np.abs(spectrum.values).argmin())
    if len(kept) == 2:
        return "one pair"
    signs = np.array([1, -2, 1] if len(kept) == 3 else [1, -1, -1, 1])
    difference, error = signs @ spectrum.values[kept], np.abs(signs) @ errors.values[kept]
    return f"{'yes' if abs(difference) < 4 * error else 'no'}: {short(difference, error)}"


def relations():
    yield (
        "Thermostat",
        "ε",
        "Σλ",
        "−εJ/T",
        "contraction",
        "entropy production",
        "pairing",
        "D<sub>KY</sub> − 1",
        "D₁",
        "σ(0.02)",
        "D/T",
    )
    yield ["---"] * 11
    for label, spec in LABELS.items():
        slow = {"particles": 8192} if spec == "nose-hoover" else {}
        weak = th.run(spec, field=0.02, precision=4e-3 if slow else 2e-3, seed=1, **slow)
        still = th.run(spec, observe="diffusion", collisions=1e8, seed=1, **slow)
        einstein = [
            short(weak.conductivity, weak.conductivity_error),
            short(still.diffusion / T, still.diffusion_error / T),
        ]
        for field in FIELDS:
            point = th.run(spec, field=field, observe="transport,lyapunov,entropy,dimension", seed=1)

            def shown(name, factor=1.0, shift=0.0, point=point):
                value, error = factor * point[name] + shift, abs(factor) * point[f"{name}_error"]
                return short(value, error) if np.isfinite(value) else "–"

            periodic = point.lyapunov_max == 0
            laws = (
                shown("lyapunov_sum"),
                shown("current", -field / T),
                shown("contraction_rate"),
                shown("entropy_production"),
            )
            sizes = (
                shown("kaplan_yorke_dimension", shift=-1),
                "periodic" if periodic else shown("information_dimension"),
            )
            yield label, f"{field:g}", *laws, pairing(point), *sizes, *einstein
            label, einstein = "", ["", ""]


if __name__ == "__main__":
    warnings.simplefilter("always", th.RunWarning)
    curves = th.compare(["baker", "gaussian"], field=np.linspace(0.2, 2, 10), seed=1)
    th.plot(curves).savefig(DOCS / "figures" / "compare.png", dpi=110)
    (DOCS / "figures" / "relations.md").write_text("".join(f"| {' | '.join(row)} |\n" for row in relations()), "utf-8")
    os.environ["FULL"] = "1"
    runpy.run_path(str(DOCS / "examples" / "3_ohm.py"))["figure"].savefig(DOCS / "figures" / "ohm.png", dpi=130)
