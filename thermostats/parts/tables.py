"""Tables of numbers in files, as spreadsheets, numpy, pandas and editors save them."""

import csv
import os
import re

import numpy as np

from thermostats.errors import InputError
from thermostats.kernel.sources import located
from thermostats.kernel.text import read_text
from thermostats.kernel.thermostat import Floats

MOST_BYTES = 128 * 2**20
#: Such as #DIV/0! and #N/A, which are cells and no comments.
SPREADSHEET_ERROR = r"#([A-Z/0]+[!?]|N/?[AV]|#+)[,;\t]"


def read_table(path: str | os.PathLike[str]) -> dict[str | int, Floats]:
    """The columns of a CSV file by their titles, or else by their places, counted from 0.

    Tabs, semicolons, commas or spaces may part the columns, and unless commas do, decimals may take a comma. Lines that
    start with ``#`` are left out, but for one just above the numbers that has a title for each column. A cell that is
    no number gives NaN.
    """
    text = read_text(located(path), MOST_BYTES).replace("\N{MINUS SIGN}", "-")
    lines = [(number, line.strip(" \xa0")) for number, line in enumerate(text.split("\n"), 1)]
    lines = [each for each in lines if re.search(r"\w", each[1]) and not re.fullmatch(r'"?sep=.?"?', each[1], re.I)]
    body = [(number, line) for number, line in lines if line[0] != "#" or re.match(SPREADSHEET_ERROR, line)]
    mark = _separator([line for _, line in body[-100:]])
    rows = [_cells(line, mark) for _, line in body]
    first = next((index for index, row in enumerate(rows) if any(_number(cell) is not None for cell in row)), None)
    if first is None:
        raise InputError(f"{path} has no numbers.")
    heads, rows, body = rows[:first], rows[first:], body[first:]
    if not heads and lines[0] != body[0]:
        comment = lines[lines.index(body[0]) - 1][1].lstrip("# ")
        heads = [each for each in [_cells(comment, _separator([comment]))] if len(each) == len(rows[0])]
    titles = max(heads, key=lambda cells: len(set(cells)), default=[])  # a caption or a row of units has fewer
    if len({sign for row in rows for cell in row for sign in ".," if sign in cell and _number(cell) is not None}) > 1:
        raise InputError(f"{path} has both points and commas in its numbers. Keep one, for decimals alone.")
    width = len(titles or rows[0])
    for (number, _), row in zip(body, rows, strict=True):
        if len(row) > width or (len(row) < width and not titles):
            raise InputError(
                f"Line {number} of {path} has {len(row)} columns, and the first has {width}. Give each line as many, "
                "and write decimals with a point if commas part the columns."
            )
    numbers = np.array([[_number(cell) for cell in row] + [None] * (width - len(row)) for row in rows], dtype=float)
    if twice := [title for title in titles if title and titles.count(title) > 1]:
        raise InputError(f"{path} has two columns with the title {twice[0]!r}. Keep one.")
    return dict(zip(titles or range(width), numbers.T, strict=True))


def _separator(lines: list[str]) -> str | None:
    """None stands for spaces."""
    bare = [re.sub(r'"[^"]*"', "_", line.partition(" #")[0]).strip() for line in lines]
    for mark in ";\t":
        if any(mark in line for line in bare[-2:]):
            return mark
    has_decimal_commas = all(
        re.fullmatch(r"(\S+ +)+\S+", line) and not re.search(r", | ,|\.", line) for line in bare[-2:]
    )
    return "," if any("," in line for line in bare[-2:]) and not has_decimal_commas else None


def _cells(line: str, mark: str | None) -> list[str]:
    line = line.partition(" #")[0]
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=mark or " ", skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(mark)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None
