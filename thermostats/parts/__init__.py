"""Ready parts for plugins: the short roads, and the flights, ensembles and lattices behind them."""

from thermostats.engines.lattice.clearance import closing_time, disk_free_time, look_ahead, time_within
from thermostats.engines.lattice.disk_lattice import (
    DiskLattice,
    Mesh,
    disk_contact,
    disk_corridors,
    mesh_of,
    sooner,
    survey_disks,
)
from thermostats.engines.lattice.outlined import Enclosed, Outlined
from thermostats.engines.lattice.plane import points_near
from thermostats.jit.capture.tape import sum_over
from thermostats.jit.maths.primitives import eight, item
from thermostats.jit.maths.tuples import replaced
from thermostats.kernel.thermostat import Floats
from thermostats.parts.observables.averages import CollisionAverage, CollisionHistogram, TimeAverage, TimeHistogram
from thermostats.parts.observables.bins import Bins, bin_of, cell_coordinates
from thermostats.parts.observables.exponents import is_power_law, spectrum_of
from thermostats.parts.observables.tangent import Tangent, is_random, tangent_of
from thermostats.parts.observables.vectors import position_of, velocity_of
from thermostats.parts.parameters import checked, choice, positive, whole
from thermostats.parts.tables import read_table
from thermostats.parts.thermostats.any_freedoms import FlowLaw, Kinetic, KineticFriction, Phase
from thermostats.parts.thermostats.by_scatterer import ByScatterer
from thermostats.parts.thermostats.ensembles import Canonical, FixedSpeed, Microcanonical
from thermostats.parts.thermostats.free_flight import CollisionRule, FreeFlight
from thermostats.parts.thermostats.friction import FrictionLaw
from thermostats.parts.thermostats.isokinetic import FixedSpeedState, IsokineticFlight
from thermostats.parts.thermostats.laws import sum_rules
from thermostats.parts.thermostats.reservoirs import ReservoirRule, Shell, shell_state
from thermostats.parts.thermostats.square_map import SquareMap, acts_forward, leave, sector_count, stirring
from thermostats.parts.thermostats.streams import new_streams, uniform
from thermostats.support.cells import polar_angle

__all__ = [
    "Bins",
    "ByScatterer",
    "Canonical",
    "CollisionAverage",
    "CollisionHistogram",
    "CollisionRule",
    "DiskLattice",
    "Enclosed",
    "FixedSpeed",
    "FixedSpeedState",
    "Floats",
    "FlowLaw",
    "FreeFlight",
    "FrictionLaw",
    "IsokineticFlight",
    "Kinetic",
    "KineticFriction",
    "Mesh",
    "Microcanonical",
    "Outlined",
    "Phase",
    "ReservoirRule",
    "Shell",
    "SquareMap",
    "Tangent",
    "TimeAverage",
    "TimeHistogram",
    "acts_forward",
    "bin_of",
    "cell_coordinates",
    "checked",
    "choice",
    "closing_time",
    "disk_contact",
    "disk_corridors",
    "disk_free_time",
    "eight",
    "is_power_law",
    "is_random",
    "item",
    "leave",
    "look_ahead",
    "mesh_of",
    "new_streams",
    "points_near",
    "polar_angle",
    "position_of",
    "positive",
    "read_table",
    "replaced",
    "sector_count",
    "shell_state",
    "sooner",
    "spectrum_of",
    "stirring",
    "sum_over",
    "sum_rules",
    "survey_disks",
    "tangent_of",
    "time_within",
    "uniform",
    "velocity_of",
    "whole",
]
