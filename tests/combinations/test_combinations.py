"""A drawn request is refused before the run, or else it finishes and obeys every relation, unless all
replicas run away during the burn-in.

``tox -e combinations`` tries 300 seeds, and ``COMBINATIONS=300:600 tox -e combinations`` the next.
"""

import itertools
import os

import pytest

import thermostats as th
from combinations import draws, relations

SEEDS = range(*map(int, os.environ.get("COMBINATIONS", "0:4").split(":")))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_draw_is_refused_or_obeys_every_relation(seed):
    for wanted in itertools.islice(draws.requests(seed), 1000):
        try:
            result = draws.run(wanted)
        except th.InputError:
            continue
        except th.RunError as error:
            if relations.runs_away(wanted, str(error)):
                continue  # there is nothing to measure, and only a run can show that
            raise
        print(wanted, result.warnings.item(), sep="\n")
        assert [fault for relation in relations.ALL for fault in relation(wanted, result)] == []
        return
    pytest.fail(f"Every request in {wanted['geometry']} was refused.")
