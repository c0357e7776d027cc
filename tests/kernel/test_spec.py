import pytest
from hypothesis import given
from hypothesis import strategies as st

import thermostats as th
from thermostats.kernel.spec import make
from thermostats_lorentz import Disks
from thermostats_scattering import Baker


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("bakr", "Did you mean 'baker'"),
        ("baker:temprature=1", "Did you mean 'temperature'"),
        ("baker:temperature=0", "temperature must be positive"),
        ("baker:temperature=nan", "finite"),
        ("baker:temperature=0,5", "Decimals take a point"),
        ("baker:dof=2", "3 or more"),
        ("baker:dof=3.5", "whole number"),
        ("baker:sectors=3", "even"),
        ("baker:dof=3,dof=4", "twice"),
        ("gaussian:speed=-1", "speed must be positive"),
        ("gaussian:speed=1,temperature=1", "not both"),
        ("gaussian:convention=entropik", "Did you mean 'entropic'"),
        ("triangular:gap=0", "gap must be positive"),
        ("disks:radii=1.2", "overlaps"),
        ("disks:lattice=[[2,0],[4,0]]", "not parallel"),
        ("disks:lattice=[[1.9,0],[0,9]],centres=[[0,0]]", "its own image"),
        ("disks:centres=[[0,0],[1]]", "pairs"),
        ("disks:centres=[[0,0]", "brackets"),
    ],
)
def test_a_bad_spec_is_refused_with_its_cause(spec, cause):
    with pytest.raises(th.InputError, match=cause):
        make(spec, None)


def test_letter_case_and_spaces_do_not_matter():
    assert make(" Baker: DOF = 6, temperature=2 ", "thermostat") == Baker(temperature=2, dof=6)


@given(st.floats(1e-20, 1e20), st.integers(3, 10**6), st.floats(0.1, 1))
def test_a_spec_makes_the_same_object_again(temperature, dof, radius):
    for component in (Baker(temperature, dof), Disks(radii=(radius, 1))):
        assert make(component.spec(whole=True), None) == component
