"""Array type aliases, checks of a caller's arrays, and taking large ones a part at a time."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from depm_geo.errors import InputError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Geometries = NDArray[np.object_]
Tables = dict[str, pd.DataFrame]


_CHUNK_NUMBERS = 2_000_000


def as_numbers(values: ArrayLike, name: str) -> Floats:
    """A caller's values as an array of floats. `name` is that of the argument or the column."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not all numbers ({error}).\nCorrect the values.") from None


def as_matching_numbers(**values: ArrayLike) -> tuple[Floats, ...]:
    """A caller's arguments, by their names, as arrays of one shape. One number serves for all."""
    arrays = [as_numbers(each, name) for name, each in values.items()]
    try:
        return tuple(np.broadcast_arrays(*arrays))
    except ValueError:
        raise InputError(f"{', '.join(values)} differ in length.\nGive as many of each.") from None


def require_columns(frame: pd.DataFrame, names: Iterable[str], rows: bool = True) -> None:
    """Refuse a caller's frame that lacks any of these columns, or has no `rows` and needs some."""
    if not isinstance(frame, pd.DataFrame) or (rows and frame.empty):
        raise InputError("The table is empty, or is not a DataFrame.\nGive one with rows.")
    if lacking := [name for name in names if name not in frame]:
        raise InputError(f"The table has no column {', '.join(lacking)}.\nAdd or rename it.")


def require_numbers(frame: pd.DataFrame, names: Iterable[str]) -> None:
    """As `require_columns`, for columns of numbers, in a frame that may have no rows."""
    require_columns(frame, names, rows=False)
    for name in names:
        as_numbers(frame[name], f"Column {name}")


def chunks(count: int, numbers_each: int, most_numbers: int | None = None) -> Iterator[slice]:
    """Slices that split `count` items into parts of at most `most_numbers` numbers.

    >>> list(chunks(5, numbers_each=10, most_numbers=30))
    [slice(0, 3, None), slice(3, 5, None)]
    """
    size = max((most_numbers or _CHUNK_NUMBERS) // max(numbers_each, 1), 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def sorted_with_order(keys: Ints) -> tuple[Ints, Ints]:
    """Keys from 0 to 2**32 in order, and where each came from. It is quicker than `argsort`.

    >>> [each.tolist() for each in sorted_with_order(np.array([5, 2, 5, 0]))]
    [[0, 2, 5, 5], [3, 1, 0, 2]]
    """
    packed = keys << 31
    packed |= np.arange(len(keys))
    packed.sort()
    return packed >> 31, packed & (2**31 - 1)


def in_columns(sizes: Ints) -> tuple[Ints, Ints]:
    """Rows that come in runs of these sizes, set in columns of one run each; and each column's run.

    What a run has in common then needs no copy for each row. Repeats fill out a short column.

    >>> rows, run = in_columns(np.array([9, 7]))
    >>> rows.T.tolist()[3:6], run.tolist()
    ([[6, 7], [8, 8], [9, 10]], [0, 0, 0, 0, 0, 1, 1, 1, 1])
    """
    height = int(np.clip(sizes.mean() / 4, 1, 16))
    counts, ends = -(-sizes // height), np.cumsum(sizes)
    run = np.repeat(np.arange(len(sizes)), counts)
    first_row, first_column = ends - sizes, np.cumsum(counts) - counts
    tops = first_row[run] + height * (np.arange(len(run)) - first_column[run])
    return np.minimum(tops + np.arange(height)[:, None], ends[run] - 1), run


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
