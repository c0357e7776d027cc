"""The checks of ``thermostats check``, for a plugin's own tests."""

import functools
from collections.abc import Iterator
from typing import Any

from thermostats.errors import InputError, from_plugin
from thermostats.jit.runtime.loop import INTERPRETED
from thermostats.kernel.container import Container
from thermostats.kernel.spec import make
from thermostats.kernel.values import real
from thermostats.testing import fluids, geometries, meaning, observables, thermostats
from thermostats.testing.verdict import Verdict, unless_endless

__all__ = ["Verdict", "assert_conforms", "verdicts"]

_KINDS: dict[str, Any] = {"thermostat": thermostats, "geometry": geometries, "observable": observables}


def verdicts(component: Any, *, geometry: Any = None, speed: bool = True, magnetic: float = 0.0) -> Iterator[Verdict]:
    """Test an object, a class or a spec against each law of its kind. With ``speed``, the last verdict is on that.

    A thermostat is tried among equal disks, unless a ``geometry`` is given. One that tells scatterers apart needs that.
    In ``channel`` it is tried as a wall, and in ``box`` between grains. So is an observable, by default in
    ``channel`` if it works on no lattice. Containers have no verdict on speed. With ``magnetic``, a thermostat's
    orbits on a lattice are also reversed in that field.
    The tests are seeded. A correct plugin fails one by chance less than once in ten thousand times.

    >>> from thermostats.testing import verdicts
    >>> next(verdict.law for verdict in verdicts("plain-baker") if verdict.status == "failed")
    'preserves its density'
    """
    made = make(component, None)
    if geometry is None and "lattice" not in getattr(made, "works_in", ["lattice"]):
        geometry = fluids.USUAL
    among, earlier = [] if geometry is None else [make(geometry, "geometry")], None
    is_fluid = any(isinstance(each, Container) for each in (made, *among))
    if among and made.kind not in ("thermostat", "observable" if is_fluid else ""):
        raise InputError(
            f"Only a thermostat is checked in a geometry of your choice, or an observable in a container, "
            f"and {made.name} is no thermostat."
        )
    if (magnetic := real("magnetic", magnetic)) and (is_fluid or made.kind != "thermostat"):
        raise InputError("Only a thermostat on a lattice is checked in a magnetic field.")
    if is_fluid:
        laws = fluids.laws_of(made, *among)
    else:
        kind = _KINDS[made.kind]
        turned = (
            {"time reversal with B": functools.partial(thermostats.reversal, magnetic=magnetic)} if magnetic else {}
        )
        laws = kind.LAWS | turned | {meaning.LAW: meaning.meaning} | ({"vectorised": kind.speed} if speed else {})
    for law, check in laws.items():
        try:
            trial = functools.partial(check, made, *among)
            finding = trial() if INTERPRETED else unless_endless(trial)  # a debugger may take any time
        except Exception as error:
            reason = str(from_plugin(error))
            finding, earlier = ("failed", "for the same reason" if reason == earlier else reason), reason
        if finding is None:
            yield Verdict(law, "failed", "it does not end, and no more laws are tried. Look for an endless loop.")
            return
        yield Verdict(law, *finding)


def assert_conforms(component: Any, *, geometry: Any = None) -> None:
    """Raise `AssertionError`, with the reasons, unless a component obeys every law that it claims.

    >>> from thermostats.testing import assert_conforms
    >>> assert_conforms("triangular:gap=0.1")
    """
    __tracebackhide__ = True
    if failures := [
        str(verdict) for verdict in verdicts(component, geometry=geometry, speed=False) if verdict.status == "failed"
    ]:
        raise AssertionError("\n".join(failures))
