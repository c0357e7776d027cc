"""A point of a sweep is what it would be alone, wherever it stands."""

from pathlib import Path

import pytest

import thermostats as th
from thermostats.studies.planning.plan import plan


@pytest.mark.parametrize("values", [[0.5, 1.0], [1.0, 0.5]])
def test_each_point_has_the_default_quantity_of_its_own_system(values):
    wanted = plan(["diffuse"], geometry="channel:disks=20", sweep={"top_temperature": values}, precision=0.1)
    found = {point.system.geometry.top_temperature: point.goal.quantity for point in wanted.points}
    assert found == {0.5: "pressure", 1.0: "thermal_conductivity"}


def test_the_result_records_them_and_meets_each():
    options = {"geometry": "channel:disks=20", "precision": 0.05, "seed": 1}
    result = th.compare(["diffuse"], sweep={"top_temperature": [0.5, 1.0]}, **options)
    assert result.point_precision_of.values.tolist() == [["pressure", "thermal_conductivity"]]
    assert result.thermal_conductivity_error[0, 1] <= 0.05


@pytest.mark.parametrize("values", [[0.0, 0.5], [0.5, 0.0]])
def test_a_quantity_that_some_point_gives_can_have_a_precision(values):
    class InAField(th.Observable):
        def sums(self, system):
            return {"one": 1.0}

        def estimate(self, sums, system):
            return {"one": sums.one} | ({"driven": sums.one} if system.field.strength else {})

    assert plan(["cat"], field=values, observe=InAField(), precision=1, precision_of="driven").goal.quantity == "driven"


def test_a_default_quantity_that_is_not_observed_gives_way_to_the_first_that_is():
    assert plan(["cat"], field=1e-3, observe="response", precision=0.01).goal.quantity == "response_conductivity"
    with pytest.raises(th.InputError, match="poincare gives none"):
        plan(["cat"], observe="poincare", precision=0.01)


def test_what_follows_from_a_swept_file_is_recorded_for_its_own_point():
    Path("a.csv").write_text("x,y,r\n0,0,1.25\n1.5,1.5,0.5\n")
    Path("b.csv").write_text("x,y,r\n0,0,0.75\n1.5,1.5,1\n")
    wanted = plan(["cat"], geometry="disks:lattice=[[3,0],[0,3]]", sweep={"centres": ["a.csv", "b.csv"]})
    assert [each.partition("radii=")[2] for each in wanted.geometries] == ["[1.25,0.5]", "[0.75,1]"]
    assert wanted.geometry == "disks:lattice=[[3,0],[0,3]]"
