"""The textbook dynamic programme, a row at a time."""

import numpy as np


def edit_distance(one, other):
    columns = row = np.arange(len(other) + 1)
    for done, base in enumerate(one, 1):
        row = np.concatenate([[done], np.minimum(row[:-1] + (other != base), row[1:] + 1)])
        # Insertions: a cell is at most one more than its left neighbour.
        row = np.minimum.accumulate(row - columns) + columns
    return int(row[-1])
