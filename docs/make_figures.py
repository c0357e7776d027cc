"""Remake the manual's stored figures and tables, at full size: ``tox -e figures``, or only ``-- flows soft``."""

import io
import os
import re
import runpy
import subprocess
import sys
import warnings
from pathlib import Path

import flow_figures
import fluid_figures
import matplotlib.pyplot as plt
import numpy as np
from PIL import Image, ImageSequence

import thermostats as th
from thermostats.figures.style import styles
from thermostats.results.tables import with_error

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


def fluctuation_slope(spec):
    found = th.run(spec, field=0.3, observe="fluctuation", collisions=3e7, seed=1)
    return short(found.fluctuation_slope, found.fluctuation_slope_error)


def fluctuation():
    return th.plot(th.compare(["baker", "gaussian"], field=0.3, observe="fluctuation", collisions=3e7, seed=1))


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
        "slope",
    )
    yield ["---"] * 12
    for label, spec in LABELS.items():
        slow = {"particles": 8192} if spec == "nose-hoover" else {}
        weak = th.run(spec, field=0.02, precision=4e-3 if slow else 2e-3, seed=1, **slow)
        still = th.run(spec, observe="diffusion", collisions=1e8, seed=1, **slow)
        einstein = [
            short(weak.conductivity, weak.conductivity_error),
            short(still.diffusion / T, still.diffusion_error / T),
            fluctuation_slope(spec),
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
            label, einstein = "", ["", "", ""]


def fill(name, rows, part=""):
    """Replace a stored table of a page."""
    before, mark, rest = (DOCS / name).read_text("utf-8").partition(f"<!-- {part}from make_figures.py -->\n")
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    (DOCS / name).write_text(before + mark + table + rest[rest.index("<!-- end -->") :], "utf-8")


def paper(folder):
    """Small copies of the figures of ``reproduce``, and its claims. A folder that it has finished is only read."""
    subprocess.run([sys.executable, "-m", "thermostats", "reproduce", "--out", folder], check=True)
    for path in Path(folder).glob("*.png"):
        with Image.open(path) as image:
            image.thumbnail((900, 900), Image.Resampling.LANCZOS)
            image.convert("RGB").quantize(64).save(DOCS / "figures" / f"paper-{path.name}", optimize=True)
    claims = (Path(folder) / "claims.txt").read_text("utf-8").partition("\n\n")[0]
    head, *rows = (re.split(" {3,}", line.replace("|", r"\|")) for line in claims.splitlines())
    fill("paper.md", [head, ["---"] * len(head), *rows])


def compared(folder):
    """The page that compares all thermostats, from its two study files."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    curves, chaos = (th.study(DOCS / f"{name}.toml", Path(folder, f"{name}.nc")) for name in ("compared", "chaos"))
    labels, point = curves.thermostat.values, curves.sel(field=1)
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
    sections, panels = plt.subplots(2, 4, figsize=(11, 5.6), layout="constrained", sharex=True, sharey=True)
    for look, label, axes in zip(styles(labels, curves.spec.values), labels, panels.flat, strict=True):
        curve, one = curves.sel(thermostat=label), point.sel(thermostat=label)
        drawn = {"color": look.colour, "ms": 3.5, "lw": 1}
        left.errorbar(curve.field, curve.conductivity, curve.conductivity_error, fmt="o-", label=label, **drawn)
        doubtful = curve.where(curve.warnings != "")
        left.plot(doubtful.field, doubtful.conductivity, "o", mfc="white", zorder=3, **drawn)
        right.plot(one.v, one.v_density, **drawn)
        axes.plot(one.section_beta, one.section_sin_gamma, ",", color=look.colour)
        axes.set_title(label)
    right.plot(point.v, point.v_density_exact[0], "k--", lw=0.8, label="Maxwell's at T")
    left.set(xlabel=r"field $\varepsilon$", ylabel=r"conductivity $\sigma$")
    right.set(xlabel="$v$", ylabel=r"$\rho(v)$ at $\varepsilon = 1$", xlim=(0, 3.2), ylim=(0, 1.2))
    figure.legend(loc="outside right center", frameon=False)
    sections.supxlabel(r"$\beta$")
    sections.supylabel(r"$\sin\gamma$")
    figure.savefig(DOCS / "figures" / "compared.png", dpi=90)
    sections.savefig(path := DOCS / "figures" / "sections.png", dpi=90)
    with Image.open(path) as image:
        image.convert("RGB").quantize(32).save(path, optimize=True)
    fill("thermostats.md", _compared_rows(point, chaos))


def _compared_rows(point, chaos):
    yield "At ε = 1", "σ", "⟨v²⟩", "⟨v⁴⟩", "Exponents, but for the flow's zero", "Σλ", "Laws that hold"
    yield ["---"] * 7
    for label in point.thermostat.values:
        one, names = point.sel(thermostat=label), ("conductivity", "mean_square_speed", "mean_fourth_speed")
        numbers, spectrum, total = [short(one[name], one[f"{name}_error"]) for name in names], "–", "–"
        if label in chaos.thermostat:
            one = chaos.sel(thermostat=label)
            spectrum = ", ".join(
                f"{each:.3f}" for each in one.lyapunov_spectrum.dropna("exponent_index").values if each
            )
            total = short(one.lyapunov_sum, one.lyapunov_sum_error)
        laws = abs(one.law_deviation.dropna("law"))
        held = [text if each < 4 else f"not {text}" for text, each in zip(laws.law.values, laws.values, strict=True)]
        yield label, *numbers, spectrum, total, "; ".join(held)


def places():
    """One picture of each place. Each is drawn as a user would, and they are then set in a row."""
    traces = {
        "A lattice": th.trace("baker", field=1.0, collisions=60, seed=4),
        "Random disks, in a magnetic field": th.trace("gaussian", geometry="random-disks", magnetic=0.3, collisions=50),
        "A fluid between two walls": th.trace("baker", geometry="channel:disks=150,top_temperature=3", burn_in=300),
        "Grains that cluster": th.trace("inelastic:restitution=0.7", geometry="box:disks=2000,packing=0.25", time=400),
    }
    figure, panels = plt.subplots(1, len(traces), figsize=(11, 3), layout="constrained")
    for axes, (title, orbit) in zip(panels, traces.items(), strict=True):
        drawn = th.plot_orbits(orbit)
        picture = drawn.axes[0]
        picture.set(xticks=[], yticks=[])
        drawn.savefig(buffer := io.BytesIO(), dpi=130, bbox_inches=_square(picture), pad_inches=0)
        axes.imshow(plt.imread(io.BytesIO(buffer.getvalue())))
        axes.set_title(title, fontsize="medium")
        axes.axis("off")
    figure.savefig(path := DOCS / "figures" / "places.png", dpi=110)
    with Image.open(path) as image:
        image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def _square(axes):
    """Make a panel square, and return its box in inches."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    if axes.lines:
        half, x, y = min(right - left, top - bottom) / 2, (left + right) / 2, (bottom + top) / 2
        axes.set(xlim=(x - half, x + half), ylim=(y - half, y + half))
    axes.figure.draw_without_rendering()
    return axes.get_window_extent().transformed(axes.figure.dpi_scale_trans.inverted()).padded(0.02)


def grains():
    """The curves, and the film in few colours."""
    found, film = runpy.run_path(str(DOCS / "examples" / "08_grains.py")), DOCS / "figures" / "clusters.gif"
    found["figure"].savefig(DOCS / "figures" / "grains.png", dpi=110)
    th.animate(found["gases"]).save(film, writer="pillow", dpi=70)
    with Image.open(film) as image:
        first, *rest = (frame.convert("RGB").quantize(16) for frame in ImageSequence.Iterator(image))
    first.save(film, save_all=True, append_images=rest, duration=160, loop=0, optimize=True)


def save_small(figure, name, colours=64, dpi=100):
    figure.savefig(path := DOCS / "figures" / name, dpi=dpi)
    with Image.open(path) as image:
        image.convert("RGB").quantize(colours, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def flows():
    found = flow_figures.surveys()
    fill("flows.md", flow_figures.rows(found, short))
    save_small(flow_figures.sections(found), "ergodicity.png")


def soft():
    flow_figures.soft_and_felt().savefig(DOCS / "figures" / "soft.png", dpi=100)


def spectra():
    found = fluid_figures.spectra()
    fill("relations.md", fluid_figures.rows(found, short), "disks ")
    fluid_figures.figure(found).savefig(DOCS / "figures" / "spectra.png", dpi=100)


def first_page():
    curves = th.compare(["baker", "gaussian"], field=np.linspace(0.2, 2, 10), seed=1)
    th.plot(curves).savefig(DOCS / "figures" / "compare.png", dpi=110)


def example(name, figure):
    runpy.run_path(str(DOCS / "examples" / name))["figure"].savefig(DOCS / "figures" / figure, dpi=110)


PARTS = {
    "paper": lambda: paper(DOCS / "_build" / "paper"),
    "first": first_page,
    "relations": lambda: fill("relations.md", relations()),
    "fluctuation": lambda: fluctuation().savefig(DOCS / "figures" / "fluctuation.png", dpi=90),
    "walls": lambda: example("07_walls.py", "walls.png"),
    "grains": grains,
    "places": places,
    "compared": lambda: compared(DOCS / "_build" / "compared"),
    "flows": flows,
    "soft": soft,
    "shear": lambda: example("13_shear.py", "shear.png"),
    "spectra": spectra,
    "ehrenfest": lambda: example("14_ehrenfest.py", "ehrenfest.png"),
}

if __name__ == "__main__":
    warnings.simplefilter("always", th.RunWarning)
    os.environ["FULL"] = "1"
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
