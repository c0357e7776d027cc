"""The triangular lattice, stretched to fill a rectangle, that keeps a number of disks furthest apart."""

from typing import NamedTuple

import numpy as np

from thermostats.parts import Floats


class Stack(NamedTuple):
    """Lines of equally spaced sites, each shifted by about half a spacing against the last."""

    #: The least distance between two sites, or a site and an image.
    clearance: float
    lines: int
    per_line: int
    spacing: float
    shift: float
    gap: float
    #: Whether the lines run along y.
    upright: bool

    def sites(self, count: int, rng: np.random.Generator) -> Floats:
        """Rows of x and y, not folded. The sites that stay empty are drawn at random."""
        line, place = np.divmod(np.sort(rng.permutation(self.lines * self.per_line)[:count]), self.per_line)
        along = place * self.spacing + (line * self.shift) % (self.spacing * (1 - 1e-12))
        return np.column_stack([line * self.gap, along] if self.upright else [along, line * self.gap])


def widest_stack(disks: int, width: float, height: float, has_walls: bool) -> Stack:
    """Walls, where there are any, lie along x, and sites may lie on them."""
    stacks = []
    for upright, length, depth in ((False, width, height), (True, height, width)):
        lines = np.unique(-(-disks // np.arange(1, disks + 1)))  # any other number would leave a whole line empty
        lines = np.unique([lines, lines + 1])
        per_line = -(-disks // lines)
        if has_walls and upright:  # the shifts must alternate all round
            spacing, gap = length / (per_line - 0.5), depth / lines
            shift, fits = spacing / 2, lines % 2 == 0
        elif has_walls:
            spacing, gap = length / per_line, depth / np.maximum(lines - 1, 1)
            shift, fits = spacing / 2, lines > 0
        else:
            spacing, gap = length / per_line, depth / lines
            shift, fits = spacing * (lines // 2) / lines, lines > 0
        clearance = spacing
        for apart in (1, 2, 3):
            offset = np.abs((apart * shift + spacing / 2) % spacing - spacing / 2)
            exists = lines > apart if has_walls and not upright else lines > 0
            clearance = np.minimum(clearance, np.where(exists, np.hypot(offset, apart * gap), np.inf))
        clearance = np.minimum(clearance, np.inf if has_walls and not upright else depth)
        best = int(np.argmax(clearance * fits))
        found = [each[best].item() for each in (clearance, lines, per_line, spacing, shift, gap)]
        stacks.append(Stack._make([*found, upright]))
    return max(stacks)
