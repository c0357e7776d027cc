"""The checks of ``thermostats check``, for a plugin's own tests."""

from collections.abc import Iterator
from typing import Any

from thermostats.errors import from_plugin
from thermostats.kernel.spec import make
from thermostats.testing import geometries, observables, thermostats
from thermostats.testing.verdict import Verdict

__all__ = ["Verdict", "assert_conforms", "verdicts"]

_KINDS: dict[str, Any] = {"thermostat": thermostats, "geometry": geometries, "observable": observables}


def verdicts(component: Any, *, speed: bool = True) -> Iterator[Verdict]:
    """Test an object, a class or a spec against each law of its kind. With ``speed``, the last verdict is on that.

    The tests are seeded. A correct plugin fails one by chance less than once in ten thousand times.

    >>> from thermostats.testing import verdicts
    >>> [verdict.law for verdict in verdicts("plain-baker", speed=False) if verdict.status == "failed"]
    ['preserves its density', 'relaxes to its density']
    """
    made = make(component, None)
    kind, earlier = _KINDS[made.kind], None
    for law, check in (kind.LAWS | ({"vectorised": kind.speed} if speed else {})).items():
        try:
            yield Verdict(law, *check(made))
        except Exception as error:
            reason = str(from_plugin(error))
            yield Verdict(law, "failed", "for the same reason" if reason == earlier else reason)
            earlier = reason


def assert_conforms(component: Any) -> None:
    """Raise `AssertionError`, with the reasons, unless a component obeys every law that it claims.

    >>> from thermostats.testing import assert_conforms
    >>> assert_conforms("triangular:gap=0.1")
    """
    __tracebackhide__ = True
    if failures := [str(verdict) for verdict in verdicts(component, speed=False) if verdict.status == "failed"]:
        raise AssertionError("\n".join(failures))
