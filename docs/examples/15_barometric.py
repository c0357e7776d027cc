"""
The barometric density in a stadium
===================================

In a closed table a field drives no current. Walls of ``baker`` then hold an equilibrium, with no random number: the
velocities are Maxwellian at every height, and the density falls as exp(ε·r/T).
"""

import matplotlib.pyplot as plt

import thermostats as th

options = {"geometry": "stadium", "field": 1.0, "field_angle": 270, "seed": 1}
result = th.run("baker", observe="densities:bins=80,energy", collisions=2e6, **options)
print(th.summary(result, "mean_square_speed,mean_fourth_speed"))

# %%
# The density in the table, and up its middle beside the exact one.

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3), width_ratios=[2, 1], layout="constrained")
mesh = left.pcolormesh(result.cell_x, result.cell_y, result.position_density.where(result.position_density > 0))
figure.colorbar(mesh, label=r"$\rho(x, y)$")
left.set(aspect="equal", xlabel="$x$", ylabel="$y$")
middle = result[["position_density", "position_density_exact"]].isel(a_bin=slice(10, 30), b_bin=slice(1, -1))
heights = middle.cell_y.mean("a_bin")
right.semilogy(heights, middle.position_density.mean("a_bin"), "o", ms=3, label="baker")
right.semilogy(heights, middle.position_density_exact.mean("a_bin"), "k", lw=0.8, label="barometric")
right.set(xlabel="$y$", ylabel=r"$\rho$")
legend = right.legend()

# %%
# One orbit.

picture = th.plot_orbits(th.trace("baker", collisions=60, **options))
