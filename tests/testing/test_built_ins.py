"""Every built-in plugin passes ``check`` at its full strength. A new one is tested by being registered."""

import pytest

from thermostats.kernel.registry import registry
from thermostats.parts import FlowLaw
from thermostats.testing import verdicts

BUILT_IN = [each for each in registry() if each.__module__.startswith(("thermostats.", "thermostats_"))]
#: Those that have no usable default.
ARGUMENTS = {"by-scatterer": {"component": "by-scatterer:rules=[cat,diffuse]", "geometry": "disks"}}
#: The paper's example of a wrong equilibrium is there to fail.
FAILURES = {"plain-baker": {"preserves its density", "relaxes to its density"}}
#: The laws that no plugin of a kind can leave unclaimed.
ALWAYS = {
    "thermostat": {"finite and outgoing velocities", "force of the field", "magnetic force", "compiled as written"},
    "geometry": {"engine's events", "engine's same bits", "compiled as written"},
    "observable": {"any chunking", "any number of threads"},
}


@pytest.mark.parametrize("plugin", BUILT_IN, ids=lambda each: each.name)
def test_it_obeys_every_law_that_it_claims(plugin):
    found = list(verdicts(**ARGUMENTS.get(plugin.name, {"component": plugin}), speed=False))
    laws = {
        status: {each.law for each in found if each.status == status} for status in ("passed", "failed", "undecided")
    }
    report = "\n".join(map(str, found))
    assert laws["failed"] == FAILURES.get(plugin.name, set()), report
    assert not laws["undecided"], report
    if issubclass(plugin, FlowLaw):
        assert laws["passed"] >= {"keeps Gibbs' density", "starts from that density", "time reversal"}, report
        return
    assert laws["passed"] >= ALWAYS[plugin.kind], report
    if plugin.kind == "thermostat" and plugin.name not in FAILURES | ARGUMENTS:
        claims = {
            "time reversal": plugin().reversible,
            "preserves its density": plugin().has_equilibrium,
            "relaxes to its density": plugin().has_equilibrium and plugin().relaxes,
        }
        assert laws["passed"] >= {law for law, is_claimed in claims.items() if is_claimed}, report
