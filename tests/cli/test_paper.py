from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import thermostats as th
from thermostats.cli.paper import reproduce
from thermostats.cli.paper.claims import choices, verdicts
from thermostats.cli.paper.studies import STUDIES, text_of
from thermostats.studies.planning.study_file import read_study


def test_the_quick_reproduction_draws_eight_figures_and_confirms_what_it_can_test(monkeypatch):
    reproduce(Path("paper"), quick=True)
    assert len(list(Path("paper").glob("*.png"))) == len(list(Path("paper").glob("*.pdf"))) == 8
    claims = Path("paper/claims.txt").read_text("utf-8")
    assert "not confirmed" not in claims
    assert claims.count("confirmed") >= 10
    assert "fewer sectors" not in claims
    assert not list(Path("paper").glob("*.checkpoint*"))

    monkeypatch.setattr(th, "study", lambda *arguments, **options: pytest.fail("Finished work is done again."))
    monkeypatch.setattr("thermostats.cli.paper.FIGURES", {})
    reproduce(Path("paper"), quick=True)
    assert Path("paper/claims.txt").read_text("utf-8") == claims


def test_checkpoints_stay_if_asked_and_an_edited_study_is_run(monkeypatch):
    monkeypatch.setattr("thermostats.cli.paper.STUDIES", ["own"])
    monkeypatch.setattr("thermostats.cli.paper.FIGURES", {})
    for collisions, keep in ((10_000, False), (20_000, True), (20_000, False)):
        Path("own.toml").write_text(f'thermostats = ["baker"]\ncollisions = {collisions}')
        reproduce(Path(), quick=False, keep=keep)
        assert xr.load_dataset("own.nc").collisions.item() == collisions
        assert Path("own.nc.checkpoint").exists() == keep


def test_the_full_studies_are_valid_and_the_curve_has_ninety_points():
    plans = {}
    for name in STUDIES:
        Path("study.toml").write_text(text_of(name, quick=False), "utf-8")
        plans[name] = read_study(Path("study.toml"))[0]
    assert len(plans["3-conductivity"].points) == 90
    assert plans["3-conductivity"].goal.precision < 5e-4
    rules = [point.system.thermostat for plan in plans.values() for point in plan.points]
    assert {rule.sectors for rule in rules if hasattr(rule, "sectors")} == {10**10}


@pytest.mark.parametrize(
    ("sectors", "warning", "verdict"),
    [
        (10**10, "", "confirmed"),
        (10**10, "The particles disagree", "contradicted"),
        (10**6, "The particles disagree", "not tested: too few sectors"),
    ],
)
def test_only_the_fine_limit_can_contradict_the_papers_ergodicity(sectors, warning, verdict):
    field = np.linspace(0.05, 4.5, 90)
    curve = xr.Dataset(
        {
            "conductivity": ("field", 0.42 - 0.04 * field),
            "conductivity_error": ("field", np.full(90, 4e-4)),
            "warnings": ("field", np.where(np.arange(90) == 80, warning, "")),
        },
        {"field": field, "spec": f"baker:dof=inf,sectors={sectors}"},
    )
    found = {claim: outcome for claim, _, outcome in verdicts({"3-conductivity": curve})}
    assert found["There is no ergodic breakdown"] == verdict


def test_a_study_file_with_the_default_sectors_is_not_said_to_be_in_the_fine_limit():
    Path("study.toml").write_text('thermostats = ["baker"]\ncollisions = 1e4')
    assert "fewer sectors: old (1,000,000)" in choices({"old": th.study("study.toml", "study.nc")})
