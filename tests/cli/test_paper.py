from pathlib import Path

from thermostats.cli.paper import reproduce
from thermostats.cli.paper.studies import STUDIES, text_of
from thermostats.studies.study_file import read_study


def test_the_quick_reproduction_draws_seven_figures_and_confirms_what_it_can_test():
    reproduce(Path("paper"), quick=True)
    assert len(list(Path("paper").glob("*.png"))) == len(list(Path("paper").glob("*.pdf"))) == 7
    claims = Path("paper/claims.txt").read_text("utf-8")
    assert "not confirmed" not in claims
    assert claims.count("confirmed") >= 10


def test_the_full_studies_are_valid_and_the_curve_has_ninety_points():
    plans = {}
    for name in STUDIES:
        Path("study.toml").write_text(text_of(name, quick=False), "utf-8")
        plans[name] = read_study(Path("study.toml"))[0]
    assert len(plans["3-conductivity"].points) == 90
    assert plans["3-conductivity"].goal.precision < 5e-4
