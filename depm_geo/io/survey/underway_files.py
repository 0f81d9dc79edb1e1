"""Reading the samples of an underway egg pump (CUFES), and giving each to its survey."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from depm_geo.arrays import Flags, Floats
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.tows import Stations
from depm_geo.io.survey.underway_columns import read_ends, read_moments, read_volumes
from depm_geo.io.survey_keys import Labelled, joint_names
from depm_geo.io.tables.reader import read_table
from depm_geo.io.tables.selection import choices, chosen_rows
from depm_geo.io.tables.table import Table
from depm_geo.messages import UNMEASURED, counted, listing, warn, warn_if_large
from depm_geo.reading_log import Ledger, Step, record_ledger
from depm_geo.spatial.projection import GEOD, WGS84

_EXPECTED = [*v.POSITION, *v.UNDERWAY]
_MARGIN_DAYS = 3  # the pump may run so long before a survey's first tow, and after its last
_FASTEST_KM_H = 75  # 40 knots


def load_underway(path: Path, stations: Stations, reading: Reading) -> Labelled:
    """A row a sample: `source_row`, `survey`, `count`, `volume_m3`, and a line from start to stop.

    `survey` is "" unless the stations are a series.
    """
    whole = read_table(path, _EXPECTED, reading, kind="underway")
    table = chosen_rows(whole, choices(whole, reading.underway_where, reading, "--underway-where"))
    egg_column = table.require(v.UNDERWAY_COUNT, reading.underway_count)
    count = table.amounts(egg_column)
    started, minutes = read_moments(table, reading)
    volume_m3 = read_volumes(table, minutes)
    start, stop = read_ends(table, reading)
    survey = _surveys_of(table, started, stations, reading)
    _reject_impossible(table, start, stop, started, minutes)
    table.finish()

    ours = pd.notna(survey)
    gaps = {
        "no count": np.isnan(count),
        "no volume": ~(volume_m3 > 0),
        "no position": np.isnan(start[:, 0]),
    }
    kept = ours & ~np.any(list(gaps.values()), axis=0)
    if not kept.any():
        raise InputError(
            f"{table.name} has no sample with a count, a volume and a position that is of a survey "
            f"in {stations.label}.\nCheck that the two files are of the same cruise, and their "
            "dates."
        )
    for lack, rows in gaps.items():
        _report_gaps(table, lack, rows & ours, count, ours)
    columns = {"source_row": table.rows, "survey": survey, "count": count, "volume_m3": volume_m3}
    lines = shapely.linestrings(np.stack([start, stop], axis=1)[kept])
    samples = gpd.GeoDataFrame(pd.DataFrame(columns)[kept], geometry=lines, crs=WGS84)
    left_out = {"of no survey of the tows": ~ours} | gaps
    _write_ledger(whole, table, egg_column, left_out, samples)
    return Labelled(table.name, samples.reset_index(drop=True))


def _surveys_of(
    table: Table, started: pd.DatetimeIndex, stations: Stations, reading: Reading
) -> np.ndarray:
    """The name of each sample's survey, or None if it has none.

    The column of --by decides if the file has it, and else the nearest dates. Either way, a sample
    that was taken long before or after its survey's tows saw other eggs, and has no survey.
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
    return np.where(ours, names[days_away.argmin(axis=1)], np.array(None))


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


def _reject_impossible(
    table: Table, start: Floats, stop: Floats, started: pd.DatetimeIndex, minutes: Floats
) -> None:
    km = GEOD.inv(*start.T, *stop.T)[2] / 1000
    table.reject(
        km > 1 + _FASTEST_KM_H * minutes / 60,
        None,
        "the start and the stop are further apart than a ship can steam in that time",
        "Correct the wrong position or time, or empty the wrong position.",
    )
    sample = pd.DataFrame(np.column_stack([start, stop, minutes])).assign(started=started)
    table.reject(
        sample.duplicated(keep=False).to_numpy() & (km > 0),
        None,
        "the sample is repeated, with the same start and stop",
        "Give one row a sample. If the rows are species, choose one with --underway-where.",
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


def _write_ledger(
    whole: Table, table: Table, column: int, left_out: dict[str, Flags], samples: pd.DataFrame
) -> None:
    eggs, all_eggs = np.nan_to_num(table.tried(column)), float(np.nansum(whole.tried(column)))
    chosen_by = listing(table.headers[i] for i in sorted(table.selecting))
    unchosen = float(eggs.sum()) - all_eggs
    steps = [Step("left out: not chosen", chosen_by, len(table) - len(whole), unchosen)]
    left = np.ones(len(table), dtype=bool)
    for reason, rows in left_out.items():
        gone, left = left & rows, left & ~rows
        steps.append(Step(f"left out: {reason}", "", -int(gone.sum()), 0 - float(eggs[gone].sum())))
    density = samples["count"] / samples["volume_m3"]
    richest = samples.loc[density.idxmax()]
    worked = (
        f"Row {richest['source_row']}: {richest['count']:,.6g} eggs ÷ {richest['volume_m3']:,.4g} "
        f"m³ = {density.max():,.4g} eggs/m³"
    )
    record_ledger(
        Ledger(
            file=table.name,
            eggs_column=table.headers[column],
            steps=[Step("read", "", len(whole), all_eggs), *(step for step in steps if step.rows)],
            tows=len(samples),
            tows_with_eggs=int((density > 0).sum()),
            zeros_made=0,
            eggs_in_file=all_eggs,
            eggs_used=float(samples["count"].sum()),
            total_density=float(density.sum()),
            density_unit="eggs/m³",
            confirmed_by=[],
            remarks=[],
            worked_tow=[worked],
            row_is="sample",
        )
    )
