"""Turning a table with a column for each egg stage into one with a row a tow and stage."""

import re
from collections.abc import Iterable

import numpy as np

from depm_geo.eggs.ageing import stage_name
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.roles import STAGE_ROLE
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.io.values.cells import Cell
from depm_geo.io.values.headers import fold
from depm_geo.io.values.numbers import is_missing
from depm_geo.messages import UNMEASURED, listing, note, quoted, warn, warn_if_large
from depm_geo.reading_log import guess

UNSTAGED = "unstaged"
_ONE = r"(?:\d+|[ivx]+)[abc]?"
_NAMED = re.compile(
    r"(?:eggs?[\W_]*)?(?:stage|stg|st|estadio|stade|estagio)[\W_]*"
    rf"({_ONE}(?:\s*[+&-]\s*{_ONE})*)(?![a-z\d])(.*)"
)
_BARE = re.compile(r"([ivx]+)((?:\s*\(.*)?)")


def stage_columns(table: Table) -> dict[int, tuple[str, str]]:
    """The stage and the rest of the header, for columns such as stage_1, or I, II and III."""
    free = {i: table.title(i) for i in table.unused()}
    renamed = [i for i in free if free[i] != table.headers[i]]
    given = {i: STAGE_ROLE.fullmatch(free[i]) for i in renamed}
    named = {i: (stage_name(m[1]), _unit_of(table, i)) for i, m in given.items() if m}
    for pattern, least in ((_NAMED, 1), (_BARE, 3)):
        matches = {i: pattern.fullmatch(fold(header)) for i, header in free.items()}
        found = {i: (stage_name(m[1]), m[2].strip(" _")) for i, m in matches.items() if m}
        if "y" in map(fold, table.headers):  # then a column x is a coordinate, not stage 10
            found = {i: stage for i, stage in found.items() if fold(table.headers[i]) != "x"}
        if len(found | named) >= least:
            return found | named
    return {}


def _unit_of(table: Table, column: int) -> str:
    """Any unit of density in the header of a column that the user named as a stage."""
    said = table.says(column)
    try:
        unit = units.density_unit(said)
    except InputError:
        return f"({said})"  # for the reader of densities to refuse
    return "" if unit is None else f"({unit})"


def totals(table: Table) -> list[int]:
    return sorted({i for column in (v.DENSITY, v.EGGS, v.COUNT) for i in table.candidates(column)})


def lengthened(table: Table, stages: dict[int, tuple[str, str]]) -> tuple[Table, list[int]]:
    """The longer table, and the columns that its eggs came from.

    The other columns repeat for each stage; any column of totals is dropped.
    """
    headers = listing(table.headers[i] for i in stages)
    found_units = {unit for _, unit in stages.values()}
    if len(found_units) > 1 or len({stage for stage, _ in stages.values()}) < len(stages):
        raise InputError(
            f"{table.name}: the stage columns ({headers}) differ in unit, or repeat a stage.\n"
            "Keep one column for each stage, all in one unit; name any others with --ignore."
        )
    if table.candidates(v.UNLIKELY):
        raise InputError(
            f"{table.name} has a column for each stage, but one for all unlikely eggs.\n"
            "Give a row for each tow and stage, with its possible and unlikely eggs."
        )
    dropped, unstaged = totals(table), _unstaged_columns(table, stages)
    if dropped:
        _warn_if_short_of_total(table, [*stages, *unstaged], dropped)
    unused = f"; {listing(table.headers[i] for i in dropped)} is not used" if dropped else ""
    note(f"{table.name}: {headers} are read as the eggs of each stage{unused}.")
    table.ignore([*dropped, *unstaged, *table.candidates(v.STAGE)])
    _doubt_eggs_beside(table, [*stages, *unstaged])

    columns = [table.columns[i] for i in stages]
    names: list[Cell] = [stage for stage, _ in stages.values()]
    for i in unstaged:
        columns.append([0.0 if is_missing(cell) else cell for cell in table.columns[i]])
        names.append(UNSTAGED if len(unstaged) == 1 else f"{UNSTAGED} ({table.headers[i]})")
    long = table.taken(np.repeat(np.arange(len(table)), len(names)))
    for i, name in zip([*stages, *unstaged], names, strict=True):
        long.use(i, v.UNSTAGED.meaning if i in unstaged else f"eggs of stage {name}")
    long.add("stage", names * len(table))
    eggs = [cell for cells in zip(*columns, strict=True) for cell in cells]
    column = long.add(f"eggs {found_units.pop()}".strip(), eggs, [min(stages)])
    long.cut |= {column} if long.cut & set(stages) else set()
    return long, [*stages, *unstaged]


def _unstaged_columns(table: Table, stages: Iterable[int]) -> list[int]:
    """Columns of eggs that could not be staged. One of 0 and 1 may only mark a damaged net."""
    found = []
    for column in table.candidates(v.UNSTAGED):
        header, eggs = table.headers[column], table.tried(column)
        plainly_eggs = column in table.roles or re.search("stag|estad|egg", fold(header))
        if not np.nansum(eggs) or not (plainly_eggs or np.nanmax(eggs) > 1):
            continue
        found.append(column)
        staged = np.nansum([table.tried(i) for i in stages])
        more = float(np.nansum(eggs) / staged) if staged else 1.0
        text = (
            f"{table.name}: '{header}' is read as unstaged eggs, and adds {more:.0%} to the stages."
        )
        remedy = f'Confirm it with --column "unstaged={header}", or give --ignore.'
        warn_if_large(
            "doubtful_stage_column",
            text if plainly_eggs else f"{text} {remedy}",
            eggs=0 if plainly_eggs else more,
        )
    return found


def _doubt_eggs_beside(table: Table, stages: list[int]) -> None:
    """Warn of a column next to the stages that is 0 where they are, and else often is not."""
    beside = set(range(min(stages) - 1, max(stages) + 2)) & set(table.unused())
    if not beside:
        return
    staged = np.nansum([table.tried(i) for i in stages], axis=0)
    for column in beside:
        header, values = table.headers[column], np.nan_to_num(table.tried(column))
        if (
            v.LARVAE.resembles(header)
            or v.FACTOR.resembles(header)
            or column in table.in_formulas()
        ):
            continue
        if min((staged == 0).sum(), (values > 0).sum()) < 3 or values.sum() >= staged.sum():
            continue
        is_whole = not (values % 1).any() or (staged % 1).any()
        if (
            is_whole
            and (values[staged == 0] == 0).mean() >= 0.9
            and np.corrcoef(values, staged)[0, 1] > 0.5
        ):
            more = float(values.sum() / staged.sum())
            guess("column", [f"unstaged={header}"], "only if these are eggs that have no stage")
            warn_if_large(
                "unused_stage_column",
                f"{table.name}: '{header}' is not used, but rises and falls with the stages beside "
                f"it, and would add {more:.0%} to them. If it holds their eggs, give --column "
                f'"unstaged={header}"; if not, --ignore {quoted(header)}.',
                eggs=more,
            )


def stage_series(table: Table) -> str | None:
    """A pattern such as Anc* for the longest run of unused columns that are numbered from 1."""
    numbers: dict[str, set[int]] = {}
    for column in table.unused():
        match = re.fullmatch(r"(\D+)(\d{1,2})(\D.*|)", table.headers[column])
        if match and table.is_numeric(column):
            numbers.setdefault(f"{match[1]}*{match[3]}", set()).add(int(match[2]))
    runs = [pattern for pattern, found in numbers.items() if {1, 2, 3} <= found]
    return max(runs, key=lambda pattern: len(numbers[pattern]), default=None)


def one_stage(table: Table, stages: dict[int, tuple[str, str]]) -> Table:
    """For a stage's column that the user named as the eggs."""
    table.ignore(table.candidates(v.STAGE))
    table.add("stage", [next(iter(stages.values()))[0]] * len(table))
    return table


def _warn_if_short_of_total(table: Table, stages: list[int], columns: list[int]) -> None:
    """Eggs too damaged to stage are often in the total alone."""
    staged = np.sum([table.tried(i) for i in stages], axis=0)
    gaps = {i: np.abs(table.tried(i) - staged) > 0.01 * staged for i in columns}
    if all(gap.any() for gap in gaps.values()):
        column = min(gaps, key=lambda i: gaps[i].sum())
        others = " - ".join(f"'{table.headers[i]}'" for i in stages)
        warn(
            "stages_differ_from_total",
            f"{table.where(gaps[column])}: the stages do not add up to '{table.headers[column]}', "
            "and only the stages are used. If the rest are their unstaged eggs, give --define "
            f"\"unstaged = '{table.headers[column]}' - {others}\".",
            eggs=UNMEASURED,
        )
