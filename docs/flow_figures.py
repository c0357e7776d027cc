"""The figures and the table of the page on potentials."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LogNorm

import thermostats as th

FRICTIONS = [
    "nose-hoover",
    "patra-bhattacharya",
    "logistic",
    "logistic:tau=0.1",
    "nose-hoover-chain:length=2",
    "nose-hoover-chain",
    "hoover-holian",
    "ju-bulgac",
]
WELLS = {"Harmonic": "oscillator", "Double well": "oscillator:stiffness=-2,quartic=1"}
STARTS, TIME = 2048, 20_000


def surveys():
    sizes = {"temperature": 1, "replicas": STARTS, "time": STARTS * TIME, "seed": 1}
    return {name: th.compare(FRICTIONS, geometry=well, observe="ergodicity", **sizes) for name, well in WELLS.items()}


def rows(found, short):
    yield "Friction", *(f"{well}: {column}" for well in WELLS for column in ("regular share", "λ"))
    yield ["---"] * (1 + 2 * len(WELLS))
    for label in FRICTIONS:
        cells = []
        for one in (each.sel(thermostat=label) for each in found.values()):
            share, own = one.regular_share, one.orbit_exponent.values
            cells.append(short(share, one.regular_share_error) if share else f"below {one.regular_share_bound:.4f}")
            cells.append(short(own.mean(), own.std() / np.sqrt(len(own))))
        yield f"`{label}`", *cells


def sections(found):
    figure, panels = plt.subplots(2, 4, figsize=(11, 5.4), layout="constrained", sharex=True, sharey=True)
    for label, axes in zip(FRICTIONS, panels.flat, strict=True):
        one = found["Harmonic"].sel(thermostat=label).dropna("section_point", subset=["section_x"])
        exponents = one.orbit_exponent.values[one.section_replica.values.astype(int)].clip(1e-4)
        cloud = axes.scatter(one.section_x, one.section_vx, 0.3, exponents, norm=LogNorm(1e-4, 0.3), lw=0)
        axes.set(title=label, xlim=(-4, 4), ylim=(-4, 4), aspect="equal")
    figure.colorbar(cloud, ax=panels, label="the largest exponent of the orbit", shrink=0.8)
    figure.supxlabel("$x$")
    figure.supylabel("$v$")
    return figure


class Cross(th.Potential):
    def energy(self, x, y):
        return (x**2 + y**2) / 2 + (x * y) ** 2


def soft_and_felt():
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.7), layout="constrained")
    sweep, sizes = {"softness": [1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.02]}, {"replicas": 64, "time": 2e5, "burn_in": 100}
    for name, colour in (("nose-hoover", "#009E73"), ("hoover-holian", "#9ACD32")):
        soft = th.compare([name], geometry="soft-lorentz:height=50", field=1, sweep=sweep, seed=1, **sizes).squeeze()
        left.errorbar(soft.softness, soft.current, soft.current_error, fmt="o-", color=colour, ms=4, lw=1, label=name)
        left.axhline(float(th.run(name, field=1, collisions=4e6, seed=1).current), color=colour, ls="--", lw=1)
    left.plot([], [], "--", color="0.4", lw=1, label="hard disks")
    left.set(xscale="log", xlabel="softness", ylabel="current")
    left.legend()

    felt = th.run("gaussian:speed=1", geometry=Cross(), observe="densities", replicas=16384, time=4e6, seed=1)
    right.errorbar(
        felt.x, felt.x_density, felt.x_density_error, fmt="o", color="#D55E00", ms=3, label="gaussian, v² = 1"
    )
    x = np.linspace(-6, 6, 1201)
    for temperature, line in ((1.0, "-"), (0.5, ":")):
        density = np.exp(-(x**2) / (2 * temperature)) / np.sqrt(0.5 + x**2)
        right.plot(
            x, density / np.trapezoid(density, x), line, color="black", lw=1, label=f"Gibbs' at T = {temperature:g}"
        )
    right.set(xlabel="$x$", ylabel=r"$\rho(x)$", xlim=(-3.5, 3.5))
    right.legend()
    return figure
