"""Turning a table with a column for each egg stage into one with a row a tow and stage."""

import re
from collections.abc import Iterable

import numpy as np

from depm_geo.eggs.ageing import stage_name
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.io.values.cells import Cell
from depm_geo.io.values.headers import fold
from depm_geo.messages import listing, note, warn

_ONE = r"(?:\d+|[ivx]+)[abc]?"
_NAMED = re.compile(
    r"(?:eggs?[\W_]*)?(?:stage|stg|st|estadio|stade|estagio)[\W_]*"
    rf"({_ONE}(?:\s*[+&-]\s*{_ONE})*)(?![a-z\d])(.*)"
)
_BARE = re.compile(r"([ivx]+)((?:\s*\(.*)?)")


def stage_columns(table: Table) -> dict[int, tuple[str, str]]:
    """The stage and the rest of the header, for columns such as stage_1, or I, II and III."""
    free = {i: table.headers[i] for i in table.unused()}
    for pattern, least in ((_NAMED, 1), (_BARE, 3)):
        matches = {i: pattern.fullmatch(fold(header)) for i, header in free.items()}
        found = {i: (stage_name(m[1]), m[2].strip(" _")) for i, m in matches.items() if m}
        if "y" in map(fold, table.headers):  # then a column x is a coordinate, not stage 10
            found = {i: stage for i, stage in found.items() if fold(table.headers[i]) != "x"}
        if len(found) >= least:
            return found
    return {}


def totals(table: Table) -> list[int]:
    return sorted({i for column in (v.DENSITY, v.EGGS, v.COUNT) for i in table.candidates(column)})


def lengthened(table: Table, stages: dict[int, tuple[str, str]]) -> Table:
    """The other columns repeat for each stage; any column of totals is dropped."""
    headers = listing(table.headers[i] for i in stages)
    units = {unit for _, unit in stages.values()}
    if len(units) > 1 or len({stage for stage, _ in stages.values()}) < len(stages):
        raise InputError(
            f"{table.name}: the stage columns ({headers}) differ in unit, or repeat a stage.\n"
            "Keep one column for each stage, all in one unit; name any others with --ignore."
        )
    if table.candidates(v.UNLIKELY):
        raise InputError(
            f"{table.name} has a column for each stage, but one for all unlikely eggs.\n"
            "Give a row for each tow and stage, with its possible and unlikely eggs."
        )
    dropped = totals(table)
    if dropped:
        _warn_if_short_of_total(table, stages, dropped)
    unused = f"; {listing(table.headers[i] for i in dropped)} is not used" if dropped else ""
    note(f"{table.name}: {headers} are read as the eggs of each stage{unused}.")
    eggs = [
        cell for cells in zip(*(table.columns[i] for i in stages), strict=True) for cell in cells
    ]
    names: list[Cell] = [stage for stage, _ in stages.values()]
    long = table.taken(np.repeat(np.arange(len(table)), len(stages)))
    long.ignore([*dropped, *table.candidates(v.STAGE)])
    for i, (stage, _) in stages.items():
        long.use(i, f"eggs of stage {stage}")
    long.add("stage", names * len(table))
    column, first = long.add(f"eggs {units.pop()}".strip(), eggs), min(stages)
    long.joined |= {column: long.joined[first]} if first in long.joined else {}
    long.cut |= {column} if long.cut & set(stages) else set()
    return long


def one_stage(table: Table, stages: dict[int, tuple[str, str]]) -> Table:
    """For a stage's column that the user named as the eggs."""
    table.ignore(table.candidates(v.STAGE))
    table.add("stage", [next(iter(stages.values()))[0]] * len(table))
    return table


def _warn_if_short_of_total(table: Table, stages: Iterable[int], columns: list[int]) -> None:
    """Eggs too damaged to stage are often in the total alone."""
    staged = np.sum([table.tried(i) for i in stages], axis=0)
    gaps = {i: np.abs(table.tried(i) - staged) > 0.01 * staged for i in columns}
    if all(gap.any() for gap in gaps.values()):
        column = min(gaps, key=lambda i: gaps[i].sum())
        warn(
            f"{table.where(gaps[column])}: the stages do not add up to '{table.headers[column]}', "
            "and only the stages are used. Share any unstaged eggs among them."
        )
