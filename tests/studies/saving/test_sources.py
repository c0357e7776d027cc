"""A study finds the files that it names, and knows when they have changed."""

import functools
from pathlib import Path

import attrs
import pytest
import xarray as xr

import thermostats as th
from support import same_numbers
from thermostats.parts import read_table
from thermostats_scattering import Baker

pytestmark = pytest.mark.filterwarnings("ignore::thermostats.RunWarning")

BRIEF = 'observe = "transport"\ncollisions = 2000\nburn_in = 10\n'
DISKS = 'thermostats = ["elastic"]\ngeometry = "disks:lattice=[[4,0],[0,4]]'
WAYS = {
    "centres": f'{BRIEF}{DISKS},centres=cell.csv"',
    "radii": f'{BRIEF}{DISKS},centres=[[0,0],[2,2]],radii=cell.csv"',
    "sweep": f'{BRIEF}{DISKS}"\n[sweep]\ncentres = ["other.csv", "cell.csv"]',
    "property": f'{BRIEF}thermostats = ["tabulated"]\n[sweep]\nfile = ["other.csv", "cell.csv"]',
}


@th.register
@attrs.frozen
class Tabulated(Baker):
    file: str = ""

    @functools.cached_property
    def sizes(self):
        return read_table(self.file)["r"]


def write(name, radius):
    Path(name).write_text(f"x,y,r\n0,0,1.75\n2,2,{radius}\n")


def lay_out(way):
    Path("home").mkdir()
    Path("home/a.toml").write_text(WAYS[way])
    write("home/cell.csv", 0.75)
    write("home/other.csv", 0.5)


@pytest.mark.parametrize("out", ["a.nc", "a.csv"])
@pytest.mark.parametrize("way", WAYS)
def test_a_file_beside_a_study_is_found_and_named_once_its_numbers_change(way, out, monkeypatch):
    lay_out(way)
    first = th.study("home/a.toml", f"home/{out}")
    monkeypatch.chdir("home")
    write("cell.csv", "0.750")
    same_numbers(th.study("a.toml", out), first)
    write("cell.csv", 0.875)
    with pytest.raises(th.InputError, match=r"the content of cell\.csv has changed"):
        th.study("a.toml", out)


def test_results_without_a_record_of_the_file_still_name_it():
    lay_out("centres")
    th.study("home/a.toml", "a.nc")
    result = xr.load_dataset("a.nc")
    del result.attrs["sources"]
    result.to_netcdf("a.nc")
    write("home/cell.csv", 0.875)
    with pytest.raises(th.InputError, match=r"the numbers in cell\.csv"):
        th.study("home/a.toml", "a.nc")


def test_the_working_folder_goes_first_and_says_so():
    lay_out("centres")
    write("cell.csv", 0.625)
    with pytest.warns(UserWarning, match="read from the working folder"):
        assert "0.625" in th.study("home/a.toml", "a.nc").attrs["geometry"]


def test_a_missing_file_was_sought_in_both_places_and_only_for_the_study():
    lay_out("centres")
    Path("home/cell.csv").unlink()
    with pytest.raises(th.InputError, match="either in the working folder or beside the study, in home"):
        th.study("home/a.toml", "a.nc")
    with pytest.raises(th.InputError, match="Cannot read other"):
        read_table("other.csv")
