"""Ready parts for plugins: flights, reservoirs, ensembles, lattices and checked parameters."""

from thermostats.kernel.thermostat import Floats
from thermostats.parts.disk_lattice import DiskLattice
from thermostats.parts.ensembles import Canonical, FixedSpeed, Microcanonical
from thermostats.parts.free_flight import CollisionRule, FreeFlight
from thermostats.parts.isokinetic import FixedSpeedState, IsokineticFlight
from thermostats.parts.parameters import checked, choice, positive, whole
from thermostats.parts.reservoirs import ReservoirRule, Shell, shell_state
from thermostats.parts.square_map import SquareMap, acts_forward, leave, sector_count
from thermostats.parts.streams import new_streams, uniform
