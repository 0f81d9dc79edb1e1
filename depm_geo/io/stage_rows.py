"""Gathering a table with one row a tow and stage into tows."""

import pandas as pd

from depm_geo.arrays import Ints
from depm_geo.io.headers import fold
from depm_geo.io.table import Table
from depm_geo.messages import warn

_TOTALS = {"total", "totals", "all", "sum", "todos", "tous", "suma"}


def tow_numbers(table: Table, identity: pd.DataFrame, column: int, density: pd.Series) -> Ints:
    """Number each row's tow. Rows that agree in every column of `identity` are one tow."""
    stage = pd.Series(table.labels(column))
    place = identity.groupby(list(identity), dropna=False, sort=False).ngroup()
    unstaged = table.blanks(column)
    table.reject(
        stage.map(fold).isin(_TOTALS).to_numpy(),
        column,
        "is a total, which would count the eggs twice",
        "Remove the rows of totals; stages are summed for you.",
    )
    # An empty tow is often one row with no stage.
    stage[unstaged] = ""
    visits = stage.groupby([place, stage]).transform("size")
    staged = visits.where(~unstaged | (density > 0))
    uneven = (staged.groupby(place).transform("nunique") > 1) & (staged > 1)
    table.reject(
        uneven.to_numpy(),
        column,
        "comes more often than the other stages of the same station",
        "Remove the repeated rows, or add a column 'tow' that tells the tows apart.",
    )
    if (repeated := (visits > 1) & ~uneven).any():
        warn(
            f"{table.where(repeated)}: each stage comes more than once at one position, so these "
            "are read as repeat tows. If they are different cruises, name their column with --by."
        )
    if "station" in identity:
        _warn_if_split(table, identity, place, stage)
    visit = stage.groupby([place, stage]).cumcount()
    return (
        pd.DataFrame({"place": place, "visit": visit})
        .groupby(["place", "visit"], sort=False)
        .ngroup()
        .to_numpy()
    )


def _warn_if_split(
    table: Table, identity: pd.DataFrame, place: pd.Series, stage: pd.Series
) -> None:
    """A slip in one row's position makes two tows, each with part of the eggs."""
    names = [name for name in ("survey", "station", "tow") if name in identity]
    station = identity.groupby(names, dropna=False).ngroup()
    several = place.groupby(station).transform("nunique") > 1
    no_stage_twice = stage.groupby(station).transform("nunique") == stage.groupby(
        station
    ).transform("size")
    if (split := several & no_stage_twice & (identity["station"] != "")).any():
        warn(
            f"{table.where(split)}: the stages of one station differ in position or time, so they "
            "are read as separate tows. If they are one tow, make those columns agree."
        )
