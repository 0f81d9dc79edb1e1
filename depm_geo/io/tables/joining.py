"""Joining a table of eggs to its table of tows, so that a tow with no eggs is a zero."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.roles import ROLES
from depm_geo.io.tables.records import Reason
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import Column, words
from depm_geo.io.values.numbers import plain
from depm_geo.messages import listing, note
from depm_geo.reading_log import guess

_KEY = "key to the other table"


def joined(eggs: Table, tows: Table, key: str | None) -> Table:
    """A row for each row of eggs, and for each tow that has none, in the order of the tows."""
    pairs = _key_columns(eggs, tows, key)
    own, theirs = ([pair[side] for pair in pairs] for side in (0, 1))
    shown = " and ".join(f"'{tows.headers[i]}'" for i in theirs)
    # 7, 07 and 7.0 are one name, unless that would make two tows one.
    for spelling in (plain, str):
        index = _keys(tows, theirs, spelling)
        if index.is_unique:
            break
    remedy = "Name the columns that tell the tows apart with --tows-key."
    tows.reject(index.duplicated(keep=False), None, f"tows have the same {shown}", remedy)
    tows.raise_problems()
    tow = index.get_indexer(_keys(eggs, own, spelling))
    remedy = "Add the tow, or name the columns that join the tables with --tows-key."
    if key is None and (tow < 0).any():
        guess("tows_key", _keys_that_fit(eggs, tows), "each joins every row", "needed")
    eggs.reject(tow < 0, own[0], f"matches no tow of {tows.name} by {shown}", remedy)
    eggs.raise_problems()

    empty = np.setdiff1d(np.arange(len(tows)), tow)
    order = np.argsort(np.concatenate([tow, empty]), kind="stable")
    row = np.concatenate([np.arange(len(eggs)), np.full(len(empty), -1)])[order]
    table = tows.taken(np.concatenate([tow, empty])[order])
    key_headers = ", ".join(tows.headers[i] for i in theirs)
    table.leave_out(row < 0, Reason(f"no row in {eggs.name}", key_headers))
    table.delimiter = tows.delimiter if tows.delimiter == eggs.delimiter else None
    origin = replace(eggs.origin(), rows=np.where(row < 0, 0, eggs.rows[row]))
    for i in eggs.unused():
        if not _repeats_the_tows(eggs, i, tows, tow):
            table.joined[len(table.columns)] = origin
            table.cut |= {len(table.columns)} if i in eggs.cut else set()
            table.headers.append(eggs.headers[i])
            table.columns.append([eggs.columns[i][r] if r >= 0 else "" for r in row.tolist()])
    note(f"{eggs.name} is joined to {tows.name} by {shown}.")
    return table


def _key_columns(eggs: Table, tows: Table, key: str | None) -> list[tuple[int, int]]:
    """A key of A=B is column A of the eggs and B of the tows; with none, those that they share."""
    if key is None:
        shared = _default_key(eggs, tows)
        if not shared:
            raise InputError(
                f"{eggs.name} and {tows.name} have no column in common.\nName the columns that "
                f"join them, as in --tows-key haul=haul_id. Those of {tows.name} are "
                f"{listing(tows.headers, 40)}."
            )
    names = [name.partition("=") for name in (shared if key is None else eggs.listed(key))]
    trial = tows.scratch()  # its key may be the station's name too
    pairs = [
        (eggs.require(Column(_KEY, a), a.strip()), trial.require(Column(_KEY, a), (b or a).strip()))
        for a, _, b in names
    ]
    eggs.raise_problems()
    trial.raise_problems()
    tows.selecting |= {column for _, column in pairs}
    return pairs


def _shared_columns(eggs: Table, tows: Table) -> dict[str, tuple[int, int]]:
    places = {tuple(words(header)): i for i, header in enumerate(tows.headers) if words(header)}
    return {
        header: (i, places[tuple(words(header))])
        for i, header in enumerate(eggs.headers)
        if tuple(words(header)) in places
    }


def _default_key(eggs: Table, tows: Table) -> list[str]:
    """The headers that the tables share, less any with no role that keep the rows from joining.

    Such a column may be the kind of record, or the day on which each was edited.
    """
    shared = _shared_columns(eggs, tows)

    def joins(headers: list[str]) -> bool:
        own, theirs = ([shared[header][side] for header in headers] for side in (0, 1))
        return bool(_keys(eggs, own, plain).isin(_keys(tows, theirs, plain)).all())

    if not shared or joins(list(shared)):
        return list(shared)
    for header in _keys_that_fit(eggs, tows):
        if v.EVENT.matches(header):
            return [header]
    filled = [x for x, (a, b) in shared.items() if eggs.is_filled(a) and tows.is_filled(b)]
    key = [x for x in filled if any(role.matches(x) for role in ROLES["stations"])]
    others = sorted(set(filled) - set(key), key=lambda x: -len(tows.values(shared[x][1])))
    for header in others:
        if joins([*key, header]):
            key.append(header)
    return key or list(shared)


def _keys_that_fit(eggs: Table, tows: Table) -> list[str]:
    """The shared columns that would each join every row of eggs to one tow."""
    fitting = []
    for header, (own, theirs) in _shared_columns(eggs, tows).items():
        names = tows.text(theirs)
        if len(set(names)) == len(names) and set(eggs.text(own)) <= set(names):
            fitting.append(header)
    return fitting


def _keys(table: Table, columns: list[int], spelling: Callable[[str], str]) -> pd.MultiIndex:
    texts = (pd.Series(table.text(column), dtype="category") for column in columns)
    return pd.MultiIndex.from_arrays([text.map(spelling).astype(str) for text in texts])


def _repeats_the_tows(eggs: Table, column: int, tows: Table, tow: np.ndarray) -> bool:
    same = (i for i, h in enumerate(tows.headers) if words(h) == words(eggs.headers[column]))
    return any(_keys(eggs, [column], plain).equals(_keys(tows, [i], plain)[tow]) for i in same)
