"""Friction that is written once, for any number of freedoms, and laws that act on positions too."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats.errors import InputError
from thermostats.jit.memory.table import leaves, rebuild
from thermostats.kernel.needs import needs
from thermostats.kernel.space import Contact
from thermostats.kernel.thermostat import Ensemble, Field, Flight, Floats, Thermostat
from thermostats.parts.parameters import positive
from thermostats.parts.thermostats.ensembles import Canonical
from thermostats.parts.thermostats.friction import FrictionLaw


class Kinetic(NamedTuple):
    """What a `KineticFriction` sees of the motion. Among many disks, v² and F·v are sums over all, about the flow.

    Attributes
    ----------
    ratio
        s = v²/fT, which is 1 on average in equilibrium.
    square_speed, power
        v² and F·v, where F is the whole force. Among disks, F·v is the mean power since the last impulse.
    freedoms
        f, a plain whole number.
    temperature
        The T in s. It is the thermostat's own, unless a potential makes it depend on the position.
    """

    ratio: Any
    square_speed: Any
    power: Any
    freedoms: int
    temperature: Any


def kinetic_of(square_speed: Any, power: Any, freedoms: int, temperature: Any) -> Kinetic:
    return Kinetic(square_speed * (1 / (freedoms * temperature)), square_speed, power, freedoms, temperature)


class Phase(NamedTuple):
    """What a `FlowLaw` sees of a particle in a potential. Vectors are arrays of f numbers.

    Attributes
    ----------
    position, velocity
        q and v. In a periodic potential, q is near the cell at the origin.
    force
        F = ε − ∇V.
    gradient, laplacian
        ∇V and ∇²V.
    kinetic
        The `Kinetic` there.
    """

    position: Any
    velocity: Any
    force: Any
    gradient: Any
    laplacian: Any
    kinetic: Kinetic


@attrs.frozen(slots=False)
class _WithVariables(Thermostat):
    temperature: float = positive(0.5)

    relaxes = False

    def draw_states(self, freedoms: int, count: int, rng: np.random.Generator) -> Any:
        """The variables of so many starts, from their density in equilibrium: a named tuple of arrays, or ``()``."""
        return ()

    def log_density(self, state: Any, freedoms: int) -> Any:
        """Optional: the logarithm of that density, up to a constant. With it, ``check`` is exact to rounding."""
        return None

    def reverse(self, state: Any) -> Any:
        """By default, every variable changes sign."""
        return rebuild(state, (-leaf for leaf in leaves(state)))

    @property
    def equilibrium(self) -> Ensemble:
        """By default, Maxwell's distribution at the ``temperature``."""
        return Canonical(self.temperature)

    def initial_state(self, speed: Floats, rng: np.random.Generator) -> Any:
        return self.draw_states(2, len(speed), rng)


class KineticFriction(_WithVariables, FrictionLaw):
    """Friction v̇ = F − αv for any number of freedoms: on a lattice, in a potential, and among many disks.

    Write `friction_rates` and, if it has variables of its own, `draw_states`. It has the parameter ``temperature``, and
    does not claim that it `relaxes`. A subclass that writes ``rates`` or ``initial_state`` is a law for two freedoms.
    """

    _dynamics = ("friction_rates",)

    @abstractmethod
    def friction_rates(self, state: Any, kinetic: Kinetic) -> tuple[Any, Any]:
        """α, and the time derivatives of the state in its own form. They must be smooth, as for a `FrictionLaw`."""

    def rates(self, vx: float, vy: float, state: Any, field: Field) -> tuple[float, float, Any]:
        kinetic = kinetic_of(vx**2 + vy**2, field.x * vx + field.y * vy, 2, self.temperature)
        friction, changes = self.friction_rates(state, kinetic)
        return field.x - friction * vx, field.y - friction * vy, changes


@needs("potential")
class FlowLaw(_WithVariables):
    """Any equations of motion in a potential, which may act on the position too. It works nowhere else.

    Write `flow_rates` and `draw_states`. It has the parameter ``temperature``.
    """

    _dynamics = ("flow_rates",)

    @abstractmethod
    def flow_rates(self, state: Any, phase: Phase) -> tuple[Any, Any, Any]:
        """The time derivatives of the position, the velocity and the state. They must be smooth."""

    def flight_in(self, field: Field) -> Flight:
        raise InputError(f"{self.name} acts on positions, and so works only in a potential, such as oscillator.")

    def collide(self, normal: float, tangential: float, contact: Contact, state: Any) -> tuple[float, float, Any]:
        return -normal, tangential, state


class Friction(NamedTuple):
    """A thermostat's law for one number of freedoms. ``rates`` is its ``friction_rates``, if it has such."""

    rates: Callable[..., Any] | None
    #: Takes the speeds and a generator.
    draw_states: Callable[[Floats, np.random.Generator], Any]
    #: That of two freedoms at the same temperature, or the fixed speed.
    ensemble: Ensemble
    temperature: float


def _author(rule: Thermostat, method: str) -> type | None:
    return next((base for base in type(rule).__mro__ if method in vars(base)), None)


def knows_any_freedoms(rule: Thermostat) -> bool:
    """Whether its ``friction_rates`` describe it, and no subclass has put a law for two freedoms in their place."""
    if isinstance(rule, KineticFriction):
        usual = {"rates": KineticFriction, "flight_in": FrictionLaw, "initial_state": _WithVariables}
        return all(getattr(type(rule), name) is getattr(base, name) for name, base in usual.items())
    author = _author(rule, "friction_rates")
    methods = "flight_in", "initial_state", "draw_states", "equilibrium", "equilibrium_for"
    return author is not None and all(_author(rule, name) is author for name in methods)


def friction_for(rule: Any, freedoms: int, bodies: int = 1) -> Friction:
    """For a thermostat that `knows_any_freedoms`, a `FlowLaw`, or at two freedoms any other."""
    if not (knows_any_freedoms(rule) or isinstance(rule, FlowLaw)):
        return Friction(None, rule.initial_state, rule.equilibrium, rule.bath_temperature)
    if isinstance(rule, _WithVariables):
        ensemble, temperature = rule.equilibrium, rule.temperature
    else:  # one with a flight in closed form, whose speed depends on the freedoms
        ensemble, temperature = rule.equilibrium_for(freedoms, bodies)

    def draw_states(speed: Floats, rng: np.random.Generator) -> Any:
        return rule.draw_states(freedoms, len(speed), rng)

    return Friction(getattr(rule, "friction_rates", None), draw_states, ensemble, temperature)


@np.errstate(all="ignore")
def is_specular(rule: Thermostat) -> bool:
    """Whether its collisions are those of a mirror, as far as some trials show."""
    rng = np.random.default_rng(0)
    for angle in (-1.2, -0.4, 0.3, 1.1):
        speed = rule.equilibrium.draw_speeds(rng, 1)
        drawn = rule.initial_state(speed, rng)
        state = rebuild(drawn, (np.ravel(leaf)[0] for leaf in leaves(drawn)))
        normal, tangential = speed[0] * np.cos(angle), speed[0] * np.sin(angle)
        after = rule.collide(-normal, tangential, Contact(1.0, 0.0, 1.0, 0.0, 2.0 + angle, 0.0, 0.0), state)
        if not np.allclose(list(leaves(after)), [normal, tangential, *leaves(state)], rtol=1e-9, atol=0):
            return False
    return True
