"""No column or row of a table of centres is dropped or guessed without a word."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support import command
from thermostats_lorentz import Disks

CELL = [[30, 0], [0, 30]]
X, Y, R = np.array([[3.5, 9.25, 1.5], [11.5, 4.0, 0.5], [20.25, 17.5, 2.0], [8.0, 24.5, 0.75]]).T
ROWS = np.arange(4)


def write(head, *columns, mark=","):
    lines = [mark.join(map(str, row)) for row in zip(*columns, strict=True)]
    Path("a.csv").write_text("\n".join([head, *lines]))


def read(**sources):
    """The columns x, y and radius, and all that was said."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        disks = Disks(CELL, **sources or {"centres": "a.csv"})
    return disks.table.T.tolist(), "\n".join(str(each.message) for each in caught)


def same(*columns):
    return np.array(np.broadcast_arrays(*columns)).tolist()


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        ("x,y,radius_um", (X, Y, R)),
        ("X_px,Y_px,Particle Diameter px", (X, Y, 2 * R)),
        ("x in mm,y in mm,diameters in mm", (X, Y, 2 * R)),
        ("id,x,y,r,d", (ROWS + 1, X, Y, R, 2 * R)),
        (",0,1,2", (ROWS, X, Y, R)),
        ("# x (um) y (um) diameter (um)", (X, Y, 2 * R)),
        ("# diameter[mm] y[mm] x[mm]\n# measured on a Tuesday morning", (2 * R, Y, X)),
        ("# x, y, r in units of the mean diameter", (X, Y, R)),
        ("# centres and radii", (X, Y, R)),
        ("# 30 x 30 cell", (X, Y, R)),
    ],
)
def test_what_is_plain_is_read_without_a_word(head, columns):
    write(head, *columns)
    assert read() == (same(X, Y, R), "")


def test_spaces_may_part_titles_with_units():
    write("y (mm) x (mm) d (mm)", Y, X, 2 * R, mark=" ")
    assert read() == (same(X, Y, R), "")


@pytest.mark.parametrize("comment", ["disk centres", "my data", "very very"])
@pytest.mark.filterwarnings("ignore:.*a comment says")
def test_a_comment_with_a_word_for_each_column_need_not_be_titles(comment):
    write(f"# {comment}", X, Y)
    assert Disks(CELL, "a.csv") == Disks(CELL, np.column_stack([X, Y]))


@pytest.mark.parametrize(
    ("head", "columns", "radii", "word"),
    [
        ("x,y,size", (X, Y, R), 1, "left out: 'size'. If one holds radii"),
        ("x,y,radius_error", (X, Y, R), 1, "left out: 'radius_error'"),
        ("x,y,size", (X, Y, ROWS + 1), 1, "left out: 'size'"),
        ("x,y,r,d", (X, Y, R, R), R, "left out: 'd'"),
        ("x,y,r,diameter_px,x_px", (X, Y, R, R, Y), R, "left out: 'diameter_px', 'x_px'"),
        (",,x,y", (ROWS, R, X, Y), 1, "left out: 1"),
        ("x (mm),y (mm),r (µm)", (X, Y, 1000 * R), R, "converted to mm"),
        ("x (mm),y (mm),r (px)", (X, Y, R), R, "although x is in mm"),
        ("x,y,r\n1.5mm,2mm,1mm", (X, Y, R), R, "Line 2 of a.csv is left out"),
        ("My disks,,", (X, Y, R), R, "Line 1 of a.csv is left out"),
        ("0,1,2", (X, Y, R), R, "taken for titles"),
        ("", (ROWS, X, Y, R), R, "first column counts the rows"),
        ("# centres and diameters", (X, Y, 2 * R), R, "taken for x, y, diameters"),
        ("# columns (x, y, diameter)", (X, Y, 2 * R), R, "taken for x, y, diameter"),
        ("# lengths in units of the diameter", (X, Y, R), R, "taken for x, y, radius, although a comment"),
        ("# x (um) y (um) mass (g)", (X, Y, R), R, "taken for x, y, radius, although a comment"),
        ("# a b c", (X, Y, R), R, "taken for x, y, radius, although a comment"),
    ],
)
def test_what_is_left_out_or_guessed_is_said(head, columns, radii, word):
    write(head, *columns)
    table, said = read()
    assert table == same(X, Y, radii)
    assert word in said


def test_numbers_that_may_be_titles_or_an_index_stay_data_and_are_said():
    write("0,1", [5, 9], [5.5, 14])
    table, said = read()
    assert (table[0], "taken for data" in said) == ([0, 5, 9], True)
    write("", ROWS, Y, R)
    table, said = read()
    assert (table, "the first counts the rows" in said) == (same(ROWS, Y, R), True)


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        ("# diameters", [2 * R]),
        ("# disk diameters, sorted by their place", [2 * R]),
        ("# in units of the diameter", [R]),
        ("# sizes", [R]),
        ("0", [R]),
        (",0", [ROWS, R]),
        ("", [ROWS, R]),
    ],
)
def test_a_file_of_sizes_is_read_likewise(head, columns):
    write(head, *columns)
    assert read(centres=np.column_stack([X, Y]), radii="a.csv")[0] == same(X, Y, R)


def test_a_data_frame_is_read_likewise():
    table, said = read(centres=pd.DataFrame({"x": X, "y": Y, "diameter_um": 2 * R, "mass": R}))
    assert (table, said) == (same(X, Y, R), "The table of centres has columns that are left out: 'mass'.")


def test_the_command_says_it_once():
    write("x,y,size", X, Y, R)
    done = command("trace elastic --geometry disks:lattice=[[30,0],[0,30]],centres=a.csv --collisions 1")
    assert done.stderr.count("Warning: a.csv has columns that are left out: 'size'") == 1
