"""Intervals for every table of one mapped survey."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats, Geometries
from depm_geo.closures.fishing import Fleet
from depm_geo.closures.judging import judged_tables
from depm_geo.closures.overlap import measured_tables
from depm_geo.errors import InputError
from depm_geo.messages import UNMEASURED, counted, note, warn
from depm_geo.spatial.regions import divide
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.zonal import MeasuredTables
from depm_geo.tables import Estimate
from depm_geo.uncertainty.empty_survey import EmptySurvey, UsualCatches, empty_survey
from depm_geo.uncertainty.fields.egg_fields import EggFields, draw_fields, with_pump_fields
from depm_geo.uncertainty.table_limits import drawn_columns, drawn_pressure, summed, with_limits

_FEW_POSITIVE = 10
_FEW_REPLICATES = 200
_UNSEEN = 5
_MOST_NUMBERS = 20_000_000  # positions x replicates


@dataclass(frozen=True, eq=False)
class Intervals:
    """The `measured` tables with any limits, and the egg `fields` that those were drawn from.

    If no tow had eggs there are no fields, and any upper limits come from `empty`.
    """

    measured: MeasuredTables
    fields: EggFields | None = None
    empty: EmptySurvey | None = None

    @property
    def diagnostics(self) -> dict[str, float]:
        if self.fields is None:
            return {}
        return {"repeat_surveys": self.measured.strata.drawn[col.TOTAL_EGGS].shape[1]}


def plausible_fields(spawning: SpawningMap, replicates: int, seed: int) -> EggFields | None:
    """None if there are no eggs to fit a field to."""
    density = spawning.surface.predict.values
    if not (positive := int((density > 0).sum())):
        return None
    if positive < _FEW_POSITIVE:
        warn(
            "few_tows_with_eggs",
            f"Only {counted(positive, 'position')} had eggs, so the intervals are a rough guide.",
            area=UNMEASURED,
            eggs=UNMEASURED,
            brief=f"Only {counted(positive, 'position')} had eggs",
            in_interval=True,
        )
    if replicates < _FEW_REPLICATES:
        warn(
            "few_replicates",
            f"With {counted(replicates, 'replicate')}, 95% limits are rough. Give 200 or more.",
        )
    if replicates > (most := max(_MOST_NUMBERS // len(density), _FEW_REPLICATES)):
        note(f"To save memory, {len(density):,} positions get {most:,} replicates.")
    fields = draw_fields(spawning, min(replicates, most), seed)
    fit = fields.parameters
    note(
        f"Intervals come from {fields.truth.shape[1]:,} egg fields fitted to the "
        f"{'counts' if fields.counted else 'densities'}: their range is "
        f"{fit.covariance.range_m:,.0f} m, and tows vary by "
        f"{fit.clumping**0.5:.0%} beyond counting error."
    )
    return with_pump_fields(fields, spawning.pump, seed)


def survey_intervals(
    spawning: SpawningMap,
    measured: MeasuredTables,
    replicates: int,
    refit: bool,
    seed: int,
    fleet: Fleet | None = None,
    usual: UsualCatches | None = None,
) -> Intervals:
    """Repeat the survey on plausible egg fields, and put limits in each of the tables.

    `usual` is what the other surveys of a series caught, for the limits of one with no eggs.
    """
    tables, empty = measured.by_name(), None
    drawn: dict[str, dict[str, Floats]] = {name: {} for name in tables}
    if (fields := plausible_fields(spawning, replicates, seed)) is not None:
        sums = summed(spawning, fields, tables.values(), refit, seed)
        for name, each in tables.items():
            drawn[name] = drawn_columns(each, sums)
            if fleet is not None and col.PRESSURE_REMOVED_PCT in each.table:
                drawn[name] |= drawn_pressure(each, spawning, fields, fleet)
    else:
        empty = empty_survey(spawning.stations, usual or UsualCatches())
        _note_no_eggs(empty)
        for name, each in tables.items():
            if empty and col.BALANCED_TOTAL_EGGS in each.table:
                drawn[name] = _drawn_with_no_eggs(empty, each.water, spawning.standard_tow_m2)
    measured = MeasuredTables(**{name: with_limits(x, drawn[name]) for name, x in tables.items()})
    _warn_if_unseen(measured.total.eggs)
    return Intervals(measured, fields, empty)


def _drawn_with_no_eggs(
    empty: EmptySurvey, water: Geometries, standard_m2: float | None
) -> dict[str, Floats]:
    drawn = {col.BALANCED_TOTAL_EGGS: empty.eggs(water)}
    if standard_m2 is not None:
        drawn[col.STANDARD_AREA_KM2] = empty.catching_area_km2(water, standard_m2)
    return drawn


def _note_no_eggs(empty: EmptySurvey | None) -> None:
    if empty is None:
        note("No tow had eggs. An upper limit needs the tows' sizes: give counts, not densities.")
        return
    clumping = "It takes the eggs as evenly spread, and so is too low if they are in patches."
    if empty.clumping:
        clumping = (
            f"As in the other surveys, tows are taken to vary by {empty.clumping**0.5:.0%} beyond "
            "counting error. A patch between the tows is not covered."
        )
    note(f"No tow had eggs. At the upper limit, that would happen one time in 20. {clumping}")


def _warn_if_unseen(estimate: Estimate) -> None:
    eggs, _, high = estimate
    if high > _UNSEEN * eggs > 0:
        warn(
            "unseen_patches",
            f"The upper limit of the eggs is {high / eggs:.0f} times the estimate, as patches like "
            "those that were hit could lie unseen between the stations. That limit rests on the "
            "model more than on the tows; closer stations would lower it.",
            eggs=high / eggs - 1,
            brief="Patches may lie unseen between the stations",
            in_interval=True,
        )


def interval_tables(
    spawning: SpawningMap,
    strata: gpd.GeoDataFrame | str | None = None,
    closures: gpd.GeoDataFrame | None = None,
    *,
    replicates: int = 1000,
    refit_variogram: bool = True,
    seed: int = 1,
) -> dict[str, pd.DataFrame]:
    """The tables "strata", "closures" and "closures_by_stratum", with 95% intervals.

    An interval for eggs, a share of them or the standard area is for the truth. One for another
    area is for the value that its estimator averages to over repeat surveys of the same eggs.
    Stations with a column `one_egg` (the density that one egg in the tow stands for) are modelled
    as counts. Set `refit_variogram=False` if the variogram was not fitted to these stations.

    Args:
        spawning: the result of `map_spawning`.
        strata: polygons with a `name`, or the name of a column of the stations; None for the total
            alone.
        closures: polygons with a `name`, as from `read_closures`.
        replicates: how many times the survey is simulated.
        refit_variogram: whether each simulated survey fits its own variogram.
        seed: the seed of the random numbers.

    Returns:
        Those tables by name. Limits have `_lo` and `_hi` before the unit.

    Example:
        tables = dg.interval_tables(spawning, closures=closures, replicates=200)
    """
    if replicates < 1:
        raise InputError(f"replicates is {replicates}.\nGive 200 or more.")
    regions = (
        None
        if strata is None
        else divide(spawning.stations, spawning.cells, spawning.surface.area, strata, "stratum")
    )
    plans = {} if closures is None else {"": closures}
    measured = measured_tables(spawning, regions, plans, seed)
    measured = survey_intervals(spawning, measured, replicates, refit_variogram, seed).measured
    return (measured.tables() | judged_tables(measured, spawning, None)).by_name()
