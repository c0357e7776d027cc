"""Ready parts for plugins: the short roads, and the flights, ensembles and lattices behind them."""

from thermostats.kernel.plane import points_near
from thermostats.kernel.thermostat import Floats
from thermostats.parts.averages import CollisionAverage, CollisionHistogram, TimeAverage, TimeHistogram
from thermostats.parts.bins import Bins, bin_of, cell_coordinates
from thermostats.parts.clearance import closing_time
from thermostats.parts.disk_lattice import DiskLattice, Mesh, disk_contact, mesh_of, polar_angle, sooner, survey_disks
from thermostats.parts.ensembles import Canonical, FixedSpeed, Microcanonical
from thermostats.parts.free_flight import CollisionRule, FreeFlight
from thermostats.parts.friction import FrictionLaw
from thermostats.parts.isokinetic import FixedSpeedState, IsokineticFlight
from thermostats.parts.laws import sum_rules
from thermostats.parts.parameters import checked, choice, positive, whole
from thermostats.parts.reservoirs import ReservoirRule, Shell, shell_state
from thermostats.parts.square_map import SquareMap, acts_forward, leave, sector_count, stirring
from thermostats.parts.streams import new_streams, uniform
from thermostats.parts.tangent import Tangent, is_random, tangent_of

__all__ = [
    "Bins",
    "Canonical",
    "CollisionAverage",
    "CollisionHistogram",
    "CollisionRule",
    "DiskLattice",
    "FixedSpeed",
    "FixedSpeedState",
    "Floats",
    "FreeFlight",
    "FrictionLaw",
    "IsokineticFlight",
    "Mesh",
    "Microcanonical",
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
    "is_random",
    "leave",
    "mesh_of",
    "new_streams",
    "points_near",
    "polar_angle",
    "positive",
    "sector_count",
    "shell_state",
    "sooner",
    "stirring",
    "sum_rules",
    "survey_disks",
    "tangent_of",
    "uniform",
    "whole",
]
