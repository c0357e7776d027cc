"""Straight pieces and arcs as scatterers: for how long a path is provably clear of one, and the contact with it.

A piece is seen from its middle, where its normal n points into the open. With the curvature κ, which is positive if it
disperses, its line or circle is where F = n·r + κr²/2 vanishes, and the open side has F > 0. The piece is the part of
that within its *reach* of the middle. It can be hit only from the open side.

So that nothing slips through a corner, each reaches a little beyond its ends, and has a *skin* behind it in which a
particle still counts as in front. At a corner, each piece that the particle is heading into acts in turn.
"""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats.engines.lattice.clearance import FLATTEST, SHORTEST, disk_free_time
from thermostats.engines.lattice.geometry import Path
from thermostats.engines.lattice.outlines import Outline, Points
from thermostats.jit.maths.elementary import root_or_nan
from thermostats.jit.maths.primitives import eight, known_zero
from thermostats.kernel.space import Contact
from thermostats.kernel.thermostat import Floats
from thermostats.support.cells import LAST_ANGLE

#: As a share of the extent of the cell: how far a piece reaches beyond its ends. The skin is four times that.
OVERLAP = 2.0**-42
#: A path on a piece runs along it if its normal velocity is below this share of its speed.
ALONG = 2.0**-48


class Piece(NamedTuple):
    """A row of the table, or arrays for all. ``beta`` is that of its middle, and ``pace`` its rate along the piece."""

    x: Any
    y: Any
    normal_x: Any
    normal_y: Any
    curvature: Any
    reach: Any
    beta: Any
    pace: Any


def table_of(outline: Outline) -> Floats:
    """Its pieces as rows."""
    lengths, middles, sense = outline.lengths, outline.middles, outline.sense
    normals, pace = -1j * sense * outline.chords / np.abs(outline.chords), math.tau / lengths.sum()
    betas = math.copysign(pace, outline.area) * (lengths.cumsum() - lengths / 2) % math.tau
    columns = middles.real, middles.imag, normals.real, normals.imag, sense * outline.turns / lengths
    paces = np.full(len(lengths), -pace if outline.is_wall else pace)
    return np.column_stack([*columns, np.abs(middles - outline.starts), betas, paces])


def distances(points: Points, rows: Floats) -> Floats:
    """From each point to each piece."""
    piece = Piece(*rows.T)
    seen = (points[:, None] - (piece.x + 1j * piece.y)) / (piece.normal_x + 1j * piece.normal_y)
    slope = 1 + piece.curvature * seen
    gap = (2 * seen.real + piece.curvature * np.abs(seen) ** 2) / (1 + np.abs(slope))
    foot = seen - gap * np.exp(1j * np.angle(slope))
    lean = piece.curvature * piece.reach / 2
    end = piece.reach * (-lean + 1j * np.sqrt(np.maximum(1 - lean**2, 0)))
    return np.where(np.abs(foot) <= piece.reach, np.abs(gap), np.abs(seen.real + 1j * np.abs(seen.imag) - end))


def _falling_root(f: float, b: float, c: float, span: float) -> float:
    """The time at which f + 2bt + ct² falls through zero, or ``span`` if it does not before that."""
    root = root_or_nan(b * b - c * f)
    top, bottom = (f, root - b) if b < 0.0 else (b + root, max(-c, FLATTEST))
    time = top / bottom if b < 0.0 else max(top / bottom, SHORTEST * span)
    return time if (time >= 0.0) & (time < span) & (root >= 0.0) & ((b < 0.0) | (c < 0.0)) else span


@attrs.frozen(eq=False)
class Pieces:
    """All those of a cell. The methods are compiled."""

    #: A row for each, and a last for no piece at all.
    table: Floats
    overlap: float
    extent: float

    def piece(self, number: float) -> Piece:
        row = eight(self.table, number)
        return Piece(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7])

    def free_time(self, path: Path, x: float, y: float, number: float, span: float) -> float:
        """A time, at most ``span``, for which a path that starts at (x, y) does not hit a piece.

        Along the path, F is f + 2bt + ct² and terms of higher order. Without those, its root is the hit or a miss.
        """
        piece = self.piece(number)
        bend, reach = piece.curvature, piece.reach + self.overlap
        f, slope_x, slope_y, c = x * piece.normal_x + y * piece.normal_y, piece.normal_x, piece.normal_y, 0.0
        if not known_zero(bend):
            f, slope_x, slope_y = f + 0.5 * bend * (x * x + y * y), slope_x + bend * x, slope_y + bend * y
            c = 0.5 * bend * (path.vx**2 + path.vy**2)
        b, c = 0.5 * (slope_x * path.vx + slope_y * path.vy), c + 0.5 * (slope_x * path.ax + slope_y * path.ay)
        is_behind = f < -4.0 * self.overlap
        f = f if is_behind else max(f, 0.0)
        b = 0.0 if (abs(b) < ALONG * (abs(path.vx) + abs(path.vy))) & (f <= self.overlap) else b
        time = _falling_root(f, b, c, span)
        hit_x, hit_y = x + time * (path.vx + 0.5 * time * path.ax), y + time * (path.vy + 0.5 * time * path.ay)
        time = time if hit_x * hit_x + hit_y * hit_y <= reach * reach else span
        if known_zero(path.pull):
            return time
        side = -1.0 if is_behind else 1.0
        bounded = _time_to_reach(path, abs(x) + abs(y), side * bend, side * f, side * b, side * c, span)
        is_far = x * x + y * y > reach * reach
        bounded = max(bounded, disk_free_time(path, x, y, reach, span) if is_far else 0.0)
        return time if (bend == 0.0) & (path.jerk == 0.0) else bounded

    def contact(self, x: float, y: float, number: float) -> Contact:
        """Behind the piece or beyond its ends, the gap is larger than the cell."""
        piece = self.piece(number)
        bend, nx, ny, square = piece.curvature, piece.normal_x, piece.normal_y, x * x + y * y
        gap, along = x * nx + y * ny, y * nx - x * ny
        if not known_zero(bend):
            slope_x, slope_y = nx + bend * x, ny + bend * y
            slope = math.sqrt(slope_x * slope_x + slope_y * slope_y + FLATTEST)
            turn = math.atan2(bend * along, 1.0 + bend * gap)
            along = along if bend == 0.0 else turn / bend
            gap, nx, ny = (2.0 * gap + bend * square) / (1.0 + slope), slope_x / slope, slope_y / slope
        beta = min(max(piece.beta + piece.pace * along, 0.0), LAST_ANGLE)
        is_near = (gap >= -8.0 * self.overlap) & (square <= (piece.reach + 2.0 * self.overlap) ** 2)
        return Contact(x - gap * nx, y - gap * ny, nx, ny, beta, gap if is_near else self.extent + abs(gap), number)


class StraightPieces(Pieces):
    """The compiler leaves out all that arcs need."""

    def piece(self, number: float) -> Piece:
        row = eight(self.table, number)
        return Piece(row[0], row[1], row[2], row[3], 0.0, row[5], row[6], row[7])


def _time_to_reach(path: Path, distance: float, bend: float, f: float, b: float, c: float, span: float) -> float:
    """A time for which F ≥ 0 stays so. The terms beyond the square are bounded by their share at the end of the span.

    Those of the parabola are κ(v·a)t³/2 and κa²t⁴/8. The flight strays from it by at most e = Jt³/6, which changes F by
    at most e times the largest slope, and κe²/2.
    """
    span = min(span, -f / b) if b < 0.0 else span
    square_pull, stray = path.ax**2 + path.ay**2, path.jerk * span * span * span * (1 / 6)
    farthest = distance + span * (abs(path.vx) + abs(path.vy) + 0.5 * span * path.pull) + 0.5 * stray
    cubic = 0.5 * bend * (path.vx * path.ax + path.vy * path.ay) + 0.125 * min(bend, 0.0) * square_pull * span
    cubic -= path.jerk * (1 / 6) * (1.0 + abs(bend) * farthest)
    return _falling_root(f, b, c + min(cubic, 0.0) * span, span)


def pieces_of(outlines: tuple[Outline, ...], extent: float) -> Pieces:
    table = np.concatenate([*map(table_of, outlines), [[0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0]]])
    return (Pieces if table[:, 4].any() else StraightPieces)(table, OVERLAP * extent, extent)
