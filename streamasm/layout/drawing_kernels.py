"""Force-directed mapping (Fruchterman and Reingold), with Barnes-Hut for the repulsion."""

import numpy as np

from streamasm.kernel import kernel
from streamasm.layout import thresholds as limit
from streamasm.sequence import Array

_DEPTH = 20  # of the quadtree; points that are closer than that share a leaf
_MASS, _SUM_X, _SUM_Y, _WIDTH = range(4)


@kernel
def _quadtree(points: Array) -> tuple[Array, Array]:
    """Cells and their four children. A cell with one point is a leaf; child 0 means none."""
    low, high = np.inf, -np.inf
    for i in range(len(points)):
        low, high = min(low, points[i, 0], points[i, 1]), max(high, points[i, 0], points[i, 1])
    cells = np.zeros((len(points) * _DEPTH + 1, 4))
    children = np.zeros((len(cells), 4), np.int32)
    cells[0, _WIDTH], used = high - low + 1e-9, 1
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        cell, left, bottom = 0, low, low
        for depth in range(_DEPTH):
            alone, half = cells[cell, _MASS] == 0, cells[cell, _WIDTH] / 2
            if cells[cell, _MASS] == 1 and depth + 1 < _DEPTH:  # its first point moves down
                old_x, old_y = cells[cell, _SUM_X], cells[cell, _SUM_Y]
                children[cell, (old_x >= left + half) + 2 * (old_y >= bottom + half)] = used
                cells[used, _MASS], cells[used, _WIDTH] = 1, half
                cells[used, _SUM_X], cells[used, _SUM_Y] = old_x, old_y
                used += 1
            cells[cell, _MASS] += 1
            cells[cell, _SUM_X] += x
            cells[cell, _SUM_Y] += y
            if alone or depth + 1 == _DEPTH:
                break
            right, top = x >= left + half, y >= bottom + half
            if children[cell, right + 2 * top] == 0:
                children[cell, right + 2 * top], cells[used, _WIDTH] = used, half
                used += 1
            cell, left, bottom = (
                children[cell, right + 2 * top],
                left + right * half,
                bottom + top * half,
            )
    return cells, children


@kernel
def repulsion(points: Array, opening_angle: float) -> Array:
    """The sum over all other points of (direction away from it) / distance."""
    cells, children = _quadtree(points)
    forces = np.zeros((len(points), 2))
    pending = np.empty(4 * _DEPTH, np.int32)
    for i in range(len(points)):
        pending[0], count = 0, 1
        while count:
            count -= 1
            cell = pending[count]
            mass = cells[cell, _MASS]
            dx = points[i, 0] - cells[cell, _SUM_X] / mass
            dy = points[i, 1] - cells[cell, _SUM_Y] / mass
            squared, before = dx * dx + dy * dy, count
            if cells[cell, _WIDTH] ** 2 > opening_angle**2 * squared:
                for quadrant in range(4):
                    if children[cell, quadrant]:
                        pending[count] = children[cell, quadrant]
                        count += 1
            if count == before and squared > 1e-12:
                forces[i, 0] += mass * dx / squared
                forces[i, 1] += mass * dy / squared
    return forces


@kernel
def relax(points: Array, springs: Array) -> None:
    """Move the points towards balance, for an ideal distance of 1, in ever smaller steps."""
    for left in range(limit.DRAWING_STEPS, 0, -1):
        forces = repulsion(points, limit.OPENING_ANGLE)
        for i in range(len(springs)):
            a, b = springs[i, 0], springs[i, 1]
            dx, dy = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1]
            distance = np.sqrt(dx * dx + dy * dy)
            forces[a, 0] -= dx * distance
            forces[a, 1] -= dy * distance
            forces[b, 0] += dx * distance
            forces[b, 1] += dy * distance
        stride = 0.3 * np.sqrt(len(points)) * (left / limit.DRAWING_STEPS) ** 2
        for i in range(len(points)):
            scale = stride / max(np.sqrt(forces[i, 0] ** 2 + forces[i, 1] ** 2), 1e-9)
            points[i, 0] += forces[i, 0] * scale
            points[i, 1] += forces[i, 1] * scale
