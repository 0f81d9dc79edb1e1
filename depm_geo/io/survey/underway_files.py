"""Reading the samples of an underway egg pump (CUFES), and giving each to its survey."""

from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.assumptions import Outcomes, read_every_way, tow_figures
from depm_geo.io.doubts import doubt_unchosen
from depm_geo.io.reading import Reading
from depm_geo.io.stations.ledger.accounts import write_ledger
from depm_geo.io.stations.ledger.evidence import doubt_codes_for_larvae
from depm_geo.io.stations.ledger.left_out import Kept, is_declared, rows_that_count
from depm_geo.io.stations.opening import Opened, select_eggs
from depm_geo.io.stations.other_animals import refuse_other_animals
from depm_geo.io.stations.staging.stage_rows import NOT_EGGS, counted_stages
from depm_geo.io.stations.subsamples import doubt_unused_factors, read_raising
from depm_geo.io.stations.tow_identity import groups
from depm_geo.io.stations.tow_rows import tow_numbers
from depm_geo.io.stations.tows import Stations, without_left_out_eggs
from depm_geo.io.survey.underway_columns import read_ends, read_moments, read_volumes
from depm_geo.io.survey_keys import Labelled, joint_names
from depm_geo.io.tables.reader import read_table
from depm_geo.io.tables.records import Reason, Term
from depm_geo.io.tables.table import Table
from depm_geo.messages import UNMEASURED, counted, listing, note, warn, warn_if_large
from depm_geo.questions import UNITS, ZEROS
from depm_geo.setting_fields import unrecorded
from depm_geo.spatial.projection import GEOD, WGS84, equal_area_crs, xy_from_lonlat

_EXPECTED = [*v.POSITION, *v.UNDERWAY]
_MARGIN_DAYS = 3  # the pump may run so long before a survey's first tow, and after its last
_SAME_WATER_KM = 50  # surveys whose tows are as near as this go by their dates
_FASTEST_KM_H = 75  # 40 knots


def load_underway(path: Path, stations: Stations, reading: Reading) -> Labelled:
    """A row a sample: `source_row`, `survey`, `count`, `volume_m3`, and a line from start to stop.

    `survey` is "" unless the stations are a series.
    """

    def measure(read: Labelled) -> Outcomes:
        density = read.rows["count"] / read.rows["volume_m3"]
        return tow_figures(density, read.rows["survey"], "sample", "eggs/m³")

    return read_every_way(partial(_read, path, stations), reading, measure)


def _read(path: Path, stations: Stations, reading: Reading) -> Labelled:
    """The rows go through the same four questions as those of the tows."""
    opened, egg_column = _open(path, reading)
    table, own = opened.table, opened.reading
    count = np.where(table.no_eggs, 0, table.amounts(egg_column))
    started, minutes = read_moments(table, reading)
    volume_m3 = read_volumes(table, minutes)
    volume_m3[~(volume_m3 > 0)] = np.nan
    table.answer(UNITS, "shown", f"'{table.headers[egg_column]}' is a count")
    table.terms = [Term("", count, "eggs"), Term("÷", volume_m3, "m³")]
    # A part of a sample is as the whole of a smaller one.
    sorted_m3 = volume_m3 / read_raising(table, egg_column, count, own, counted=True)
    doubt_unused_factors(table, egg_column, count, counted=True)
    start, stop = read_ends(table, reading)
    _reject_too_far(table, start, stop, minutes)
    survey = _surveys_of(table, started, start, stations, reading)

    rows = pd.DataFrame({"source_row": table.rows, "survey": survey, "date": started})
    rows = rows.assign(x=start[:, 0], y=start[:, 1], end=groups(*stop.T, minutes))
    rows = rows.assign(count=count, volume_m3=volume_m3, density=count / sorted_m3)
    stage = _read_stages(table, rows)
    refuse_other_animals(table, rows["density"].to_numpy())
    doubt_codes_for_larvae(table)
    sample = tow_numbers(table, rows, WGS84, stage, own)
    rows = without_left_out_eggs(table, rows)
    doubt_unchosen(table)
    table.finish()

    kept = _complete_samples(table, rows, sample, stations.label)
    write_ledger(opened, rows, sample, kept, np.ones(len(table)))
    by_sample = rows.assign(volume_m3=sorted_m3)[kept.rows].groupby(sample[kept.rows])
    samples = by_sample[["source_row", "survey", "volume_m3"]].first()
    samples["count"], density = by_sample["count"].sum(), by_sample["density"].sum()
    # The parts of one sample may have been sorted in different shares.
    has_parts = (by_sample.size() > 1) & (density > 0)
    samples.loc[has_parts, "volume_m3"] = samples["count"] / density
    first_rows = np.flatnonzero(kept.rows)[np.unique(sample[kept.rows], return_index=True)[1]]
    lines = shapely.linestrings(np.stack([start, stop], axis=1)[first_rows])
    samples = samples[["source_row", "survey", "count", "volume_m3"]].reset_index(drop=True)
    return Labelled(table.name, gpd.GeoDataFrame(samples, geometry=lines, crs=WGS84))


def _open(path: Path, reading: Reading) -> tuple[Opened, int]:
    """The table, cut to the chosen rows, with the pump's own settings; and its column of eggs."""
    table = read_table(path, _EXPECTED, reading, kind="underway")
    egg_column = table.require(v.UNDERWAY_COUNT, reading.underway_count)
    own = Reading(
        where=reading.underway_where,
        combine=reading.underway_combine,
        date_order=unrecorded(reading).date_order,
    )
    opened = Opened(table, own)
    select_eggs(opened, [egg_column])
    return opened, egg_column


def _read_stages(table: Table, rows: pd.DataFrame) -> int | None:
    """Give the rows any `stage`, and return its column. Larvae and subtotals are left out."""
    column = table.find(v.STAGE)
    if column is None or not table.is_filled(column):
        return None
    counts = counted_stages(table, column, rows["density"])
    table.leave_out(~counts, Reason(NOT_EGGS, table.headers[column], assumed=True))
    rows["stage"] = np.where(table.blanks(column) | table.no_eggs, "", table.text(column))
    return column


def _complete_samples(table: Table, rows: pd.DataFrame, sample: Ints, tows_label: str) -> Kept:
    """Those that are of a survey, and have a count, a volume and a position."""
    counts, ours = rows_that_count(table, sample), rows["survey"].notna().to_numpy()
    coded = np.any([is_declared(table, column) for column in table.amounts_read], axis=0)
    declared = np.isin(sample, sample[coded])
    lost = [(Reason("left out: of no survey of the tows", ""), ~ours)]
    for lack, name in (("no count", "count"), ("no volume", "volume_m3"), ("no position", "x")):
        gaps = np.isin(sample, sample[counts & rows[name].isna()])
        lost.append((Reason(f"left out: {lack}", ""), gaps))
        if (gaps & ours).any():
            table.answer(ZEROS, "shown", f"a sample with {lack} is left out")
        _report_gaps(table, lack, gaps & ours & ~declared, rows["count"].to_numpy(), ours)
    kept = counts & ~np.any([flags for _, flags in lost], axis=0) & rows["density"].notna()
    if not kept.any():
        raise InputError(
            f"{table.name} has no sample with a count, a volume and a position that is of a survey "
            f"in {tows_label}.\nCheck that the two files are of the same cruise, and their dates."
        )
    return Kept(kept.to_numpy(), lost)


def _surveys_of(
    table: Table, started: pd.DatetimeIndex, lonlat: Floats, stations: Stations, reading: Reading
) -> np.ndarray:
    """The name of each sample's survey, or None if it has none.

    The column of --by decides if the file has it, and else the dates and places. Either way, a
    sample taken long before or after its survey's tows saw other eggs, and has no survey.
    """
    tows = stations.tows
    of_tows = tows["survey"] if "survey" in tows else pd.Series("", tows.index)
    names = np.array(of_tows.unique(), dtype=object)
    days_away = np.full((len(table), len(names)), np.nan)
    if "date" in tows:
        spans = tows["date"].groupby(of_tows).agg(["min", "max"]).loc[names]
        day, one_day = started.normalize().to_numpy()[:, None], np.timedelta64(1, "D")
        early, late = spans["min"].to_numpy() - day, day - spans["max"].to_numpy()
        days_away = (np.maximum(early, late) / one_day).clip(min=0)

    if reading.by and all(map(table.named, table.listed(reading.by))):
        named = np.char.lower(joint_names(table, v.CRUISE, reading.by))
        possible = named[:, None] == np.char.lower(names.astype(str))
    elif len(names) == 1:
        possible = np.ones(days_away.shape, dtype=bool)
    elif np.isnan(days_away).all():
        raise InputError(
            f"{table.name}: its samples cannot be given to the surveys.\nAdd the column "
            f"'{reading.by}' to it, or give dates in both it and {stations.label}."
        )
    else:
        possible = np.isfinite(days_away)
    days_away = np.where(possible, np.nan_to_num(days_away), np.inf)
    ours = days_away.min(axis=1) <= _MARGIN_DAYS
    if len(names) == 1:
        _doubt_several_cruises(table, ours)
    nearest = days_away.argmin(axis=1)
    fitting = days_away <= _MARGIN_DAYS
    if (shared := (fitting.sum(axis=1) > 1) & np.isfinite(lonlat[:, 0])).any():
        km = np.column_stack([_km_from(tows[of_tows == name], lonlat[shared]) for name in names])
        km[~fitting[shared]] = np.inf
        is_near = km <= km.min(axis=1, keepdims=True) + _SAME_WATER_KM
        days = np.where(is_near, days_away[shared], np.inf)
        nearest[shared] = np.where(days == days.min(axis=1, keepdims=True), km, np.inf).argmin(1)
        note(f"{table.where(shared)}: their dates fit several surveys, so their places decide.")
    return np.where(ours, names[nearest], np.array(None))


def _km_from(tows: gpd.GeoDataFrame, lonlat: Floats) -> Floats:
    """From each place to the nearest of the tows."""
    crs = equal_area_crs(tows)
    tree = KDTree(tows.to_crs(crs).get_coordinates())
    return tree.query(np.nan_to_num(xy_from_lonlat(lonlat, crs), posinf=1e8))[0] / 1000


def _doubt_several_cruises(table: Table, ours: Flags) -> None:
    for column in table.candidates(v.CRUISE):
        cruises, header = np.unique(np.array(table.text(column))[ours]), table.headers[column]
        if len(cruises) > 1 and column not in table.selecting:
            warn(
                "pump_cruises_pooled",
                f"{table.name}: '{header}' has the values {listing(cruises, 4)}, and all are used "
                f'together. Choose one with --underway-where "{header}={cruises[0]}".',
                eggs=UNMEASURED,
            )


def _reject_too_far(table: Table, start: Floats, stop: Floats, minutes: Floats) -> None:
    km = GEOD.inv(*start.T, *stop.T)[2] / 1000
    table.reject(
        km > 1 + _FASTEST_KM_H * minutes / 60,
        None,
        "the start and the stop are further apart than a ship can steam in that time",
        "Correct the wrong position or time, or empty the wrong position.",
    )


def _report_gaps(table: Table, lack: str, rows: Flags, count: Floats, ours: Flags) -> None:
    if not rows.any():
        return
    eggs = np.nansum(count[rows]) / (np.nansum(count[ours]) or 1)
    share = rows.sum() / ours.sum()
    with_eggs = "" if np.isnan(count[rows]).all() else f", with {eggs:.1%} of the pump's eggs"
    zeros = ", with 0 for no eggs" if lack == "no count" else ""
    warn_if_large(
        "samples_left_out",
        f"{table.where(rows)}: {lack}, so left out. That is {counted(rows.sum(), 'sample')} "
        f"({share:.1%}){with_eggs}. Enter the values if they are known{zeros}.",
        eggs=float(max(eggs, share)),
    )
