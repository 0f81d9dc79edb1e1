"""Array type aliases, and ways to take large arrays a part at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Geometries = NDArray[np.object_]
Tables = dict[str, pd.DataFrame]


_CHUNK_NUMBERS = 2_000_000


def chunks(count: int, numbers_each: int, most_numbers: int | None = None) -> Iterator[slice]:
    size = max((most_numbers or _CHUNK_NUMBERS) // max(numbers_each, 1), 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def compact_groups(xy: Floats, most: int) -> list[Ints]:
    """The rows of the points, halved along the longer side until no group has over `most`.

    >>> [rows.tolist() for rows in compact_groups(np.array([[9, 0], [0, 0], [8, 1], [1, 1]]), 2)]
    [[1, 3], [2, 0]]
    """

    def halved(rows: Ints) -> list[Ints]:
        if len(rows) <= most:
            return [rows]
        order = np.argsort(xy[rows, np.ptp(xy[rows], axis=0).argmax()], kind="stable")
        return [group for half in np.array_split(rows[order], 2) for group in halved(half)]

    return halved(np.arange(len(xy))) if len(xy) else []
