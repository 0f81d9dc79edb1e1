"""The results that pass from step to step: a run's tables, and the totals in them."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import pandas as pd

from depm_geo import columns as col
from depm_geo.constants import TOTAL

Row = Mapping[str, Any]
# Of these, the first that a table has says what each of its rows is of.
_ROW_NAMES = (col.CLOSURE, col.STRATUM, col.ZONE)


class Estimate(NamedTuple):
    """A figure and its 95% limits. NaN is unknown."""

    value: float
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def of(cls, row: Row, column: str) -> Self:
        """The figure in one column of a row, with any limits that the row has for it."""
        return cls(row[column], *(row.get(name, math.nan) for name in col.limit_names(column)))

    def as_columns(self, column: str) -> dict[str, float]:
        """The reverse: the figure and its limits, by the names of their columns."""
        return dict(zip(col.with_limit_names([column]), self, strict=True))


def is_total(table: pd.DataFrame) -> pd.Series:
    """Which rows of a table of closures, strata or zones are totals."""
    return table[next(name for name in _ROW_NAMES if name in table)] == TOTAL


def total_row(table: pd.DataFrame) -> pd.Series:
    """The row TOTAL of one survey's table. Of several plans of closures, it is the first's."""
    return table[is_total(table)].iloc[0]


def without_totals(table: pd.DataFrame) -> pd.DataFrame:
    return table[~is_total(table)]


@dataclass(frozen=True)
class WholeSurvey:
    """The total of a survey's strata. `eggs` are the balanced ones, which are to be quoted."""

    n_tows: int
    n_with_eggs: int
    water_km2: float
    spawning_km2: Estimate
    voronoi_km2: Estimate
    indicator_km2: Estimate
    eggs: Estimate
    kriged_eggs: Estimate

    @classmethod
    def of(cls, strata: pd.DataFrame) -> Self:
        row = total_row(strata)
        return cls(
            n_tows=row[col.N_STATIONS],
            n_with_eggs=row[col.N_POSITIVE],
            water_km2=row[col.SURVEY_AREA_KM2],
            spawning_km2=Estimate.of(row, col.SPAWNING_AREA_KM2),
            voronoi_km2=Estimate.of(row, col.VORONOI_AREA_KM2),
            indicator_km2=Estimate.of(row, col.INDICATOR_AREA_KM2),
            eggs=Estimate.of(row, col.BALANCED_TOTAL_EGGS),
            kriged_eggs=Estimate.of(row, col.TOTAL_EGGS),
        )


def _no_table() -> Any:
    return field(default_factory=pd.DataFrame)


@dataclass(frozen=True, eq=False)
class RunTables:
    """The tables of a step, a survey or a run, each named as its CSV file; see docs/outputs.md.

    One that has not been made is empty, and has no columns.
    """

    strata: pd.DataFrame = _no_table()
    closures: pd.DataFrame = _no_table()
    closures_by_stratum: pd.DataFrame = _no_table()
    zones: pd.DataFrame = _no_table()
    plans: pd.DataFrame = _no_table()
    field_age_key: pd.DataFrame = _no_table()
    spawning_time: pd.DataFrame = _no_table()
    production_by_z: pd.DataFrame = _no_table()
    production_by_model: pd.DataFrame = _no_table()
    cohorts: pd.DataFrame = _no_table()
    tow_production: pd.DataFrame = _no_table()
    production: pd.DataFrame = _no_table()
    biomass: pd.DataFrame = _no_table()
    biomass_terms: pd.DataFrame = _no_table()
    biomass_by_zone: pd.DataFrame = _no_table()
    adult_parameters: pd.DataFrame = _no_table()
    adults_by_sample: pd.DataFrame = _no_table()
    fecundity_curve: pd.DataFrame = _no_table()
    daily_eggs: pd.DataFrame = _no_table()
    underway: pd.DataFrame = _no_table()
    sensitivity: pd.DataFrame = _no_table()
    spread: pd.DataFrame = _no_table()
    variogram: pd.DataFrame = _no_table()
    rectangles: pd.DataFrame = _no_table()
    # Of the whole run.
    plan_summary: pd.DataFrame = _no_table()
    plan_fishing: pd.DataFrame = _no_table()
    # Of a series, in which those above have a first column `survey`.
    closure_persistence: pd.DataFrame = _no_table()
    surveys: pd.DataFrame = _no_table()
    changes: pd.DataFrame = _no_table()
    changes_by_stratum: pd.DataFrame = _no_table()
    index: pd.DataFrame = _no_table()
    biomass_variance: pd.DataFrame = _no_table()
    area_indicator: pd.DataFrame = _no_table()
    area_indicator_fit: pd.DataFrame = _no_table()
    # Of seasons.
    season: pd.DataFrame = _no_table()
    season_periods: pd.DataFrame = _no_table()
    season_closures: pd.DataFrame = _no_table()
    season_strata: pd.DataFrame = _no_table()

    @property
    def total(self) -> WholeSurvey:
        """For the tables of one survey."""
        return WholeSurvey.of(self.strata)

    def by_name(self) -> dict[str, pd.DataFrame]:
        """Those that have been made."""
        return {name: table for name, table in vars(self).items() if len(table.columns)}

    def each_changed(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Self:
        return replace(self, **{name: change(table) for name, table in self.by_name().items()})

    def __or__(self, other: "RunTables") -> Self:
        """The tables of both; where both have one, the other's."""
        return replace(self, **other.by_name())


@dataclass(frozen=True, eq=False)
class ProposalTables:
    """The tables of `depm-geo closures`, each named as its CSV file."""

    proposals: pd.DataFrame
    proposal_gain: pd.DataFrame
    protection_curve: pd.DataFrame
    # Of boxes and circles.
    proposal_corners: pd.DataFrame = _no_table()
    # Of blocks.
    proposal_blocks: pd.DataFrame = _no_table()
    proposal_search: pd.DataFrame = _no_table()
    block_scores: pd.DataFrame = _no_table()
    # With fishing.
    proposal_cost: pd.DataFrame = _no_table()
    proposal_fishing: pd.DataFrame = _no_table()

    def by_name(self) -> dict[str, pd.DataFrame]:
        """Those that have been made."""
        return {name: table for name, table in vars(self).items() if len(table.columns)}


def stacked(parts: Iterable[RunTables]) -> RunTables:
    """Each table of the parts, one under another."""
    by_name: dict[str, list[pd.DataFrame]] = {}
    for part in parts:
        for name, table in part.by_name().items():
            by_name.setdefault(name, []).append(table)
    return RunTables(**{name: pd.concat(x, ignore_index=True) for name, x in by_name.items()})
