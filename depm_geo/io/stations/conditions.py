"""Whether a condition chooses tows or eggs, which is part of the third question.

One on the tows leaves tows out. One on the eggs keeps every tow, as a zero if it has none left.
"""

import numpy as np
import pandas as pd
import shapely

from depm_geo.arrays import Flags, Ints
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.roles import ROLES, SHORT_FORMS
from depm_geo.io.stations.tow_identity import groups
from depm_geo.io.tables.selection import Choice
from depm_geo.io.tables.table import Table
from depm_geo.messages import UNMEASURED, warn
from depm_geo.questions import ZEROS, Option

_OF_EGGS = (v.SPECIES, v.LIFE_STAGE, v.STAGE, v.EGG_CLASS)
_OF_TOWS = (
    *v.POSITION, *v.FINER_POSITION, v.WKT, v.START_LON, v.START_LAT, v.START_TIME,
    v.TOW, v.OCCASION, v.GEAR, v.DATE, v.TIME, v.VOLUME,
)  # fmt: skip
_SETTINGS_OF_TOWS = ("lon", "lat", "station", "date", "time", "volume", "by", "mean_over")
_FEWEST_TOWS, _LEAST_SHARE = 3, 0.05  # in which a column must vary, so that no one row decides


def is_of_eggs(table: Table, choice: Choice, asked: Reading, egg_columns: list[int]) -> bool:
    """By the role of its column; or if that has none, by whether it varies within tows."""
    column, header = choice.column, table.headers[choice.column]
    is_summed = column in _named(table, asked, ("sum_over", "stage"))
    if is_summed or any(table.fits(column, kind) for kind in _OF_EGGS):
        table.answer(ZEROS, "given" if is_summed else "shown", _makes_zeros(choice))
        return True
    if column not in table.joined and _has_role(table, column, asked, egg_columns):
        return False

    tow = _tows_as_written(table, asked)
    values = pd.Series(table.text(column))[~table.no_eggs]
    varying = int((values.groupby(tow[~table.no_eggs]).nunique() > 1).sum())
    varies = varying >= max(_FEWEST_TOWS, _LEAST_SHARE * (tow.max() + 1))
    if column in table.joined:
        if not varies:
            _warn_of_emptied_tows(table, choice)
        table.answer(ZEROS, "shown" if varies else "assumed", _makes_zeros(choice))
        return True

    has_eggs = np.nansum([table.tried(i) for i in egg_columns], axis=0) > np.zeros(len(table))
    # A table that lists only what was found has no row for a zero, or leaves the class empty.
    lists_finds = bool(has_eggs[choice.rows].all())
    blank = table.blanks(column)
    names_finds = blank.sum() >= _FEWEST_TOWS and (blank != has_eggs).all()
    if names_finds or (varies and (lists_finds or _have_own_volumes(table, asked))):
        table.answer(ZEROS, "shown", f"{_makes_zeros(choice)}, as '{header}' is of the eggs")
        return True
    if varying and (lacking := ~np.isin(tow, tow[choice.rows])).any():
        table.assume(
            ZEROS,
            "condition_on_tows",
            f"{table.where(lacking)}: these tows have no row with {choice.text}, and at other "
            f"stations '{header}' differs from row to row.",
            Option(f"'{header}' chooses tows, not eggs", table.naming(v.OCCASION, header)),
            Option("it chooses eggs, and those tows are zeros", table.naming(v.EGG_CLASS, header)),
        )
    return False


def _makes_zeros(choice: Choice) -> str:
    return f"a tow with no eggs of {choice.text} is a zero"


def _named(table: Table, asked: Reading, settings: tuple[str, ...]) -> set[int]:
    """The columns that these settings name."""
    lists = (table.listed(vars(asked)[name]) for name in settings if vars(asked)[name])
    return {column for names in lists for name in names for column in table.named(name)}


def _has_role(table: Table, column: int, asked: Reading, egg_columns: list[int]) -> bool:
    named = _named(table, asked, (*SHORT_FORMS, "by", "mean_over"))
    is_known = any(table.fits(column, role) for role in ROLES[table.kind])
    return is_known or column in {*named, *egg_columns, *table.lookalikes(v.VALIDITY)}


def _tows_as_written(table: Table, asked: Reading) -> Ints:
    """Number the rows by the text of the cells that name and place a tow."""
    if table.joined:
        return groups(table.rows)
    columns = _named(table, asked, _SETTINGS_OF_TOWS)
    columns |= {column for role in _OF_TOWS for column in table.fitting(role)}
    for column in table.candidates(v.STATION):
        if len(set(table.columns[column])) < len(table):  # else it may number the records
            columns.add(column)
    texts: list[object] = [table.text(column) for column in sorted(columns)]
    if table.layer is not None:
        texts.append(shapely.to_wkb(table.layer.geometry.to_numpy()))
    return groups(*texts) if texts else np.arange(len(table))


def _have_own_volumes(table: Table, asked: Reading) -> Flags | bool:
    """Whether the volumes were measured, so that two tows would hardly share one."""
    columns = _named(table, asked, ("volume",)) or table.candidates(v.VOLUME)
    return any(len(set(table.columns[column])) > _FEWEST_TOWS for column in columns)


def _warn_of_emptied_tows(table: Table, choice: Choice) -> None:
    emptied = np.setdiff1d(table.rows[~table.no_eggs], table.rows[choice.rows])
    if emptied.size:
        warn(
            "condition_on_eggs",
            f"'{table.headers[choice.column]}' is a column of {table.origin(choice.column).name}, "
            f"so {choice.text} chooses eggs, not tows: {emptied.size:,} more tows count as zeros. "
            f"To leave tows out, choose by a column of {table.name}. To confirm it, give "
            f'--column "class={table.headers[choice.column]}".',
            area=UNMEASURED,
            eggs=UNMEASURED,
        )
