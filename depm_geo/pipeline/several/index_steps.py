"""From the surveys or seasons of a series to its index, and to its area as an indicator."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from pyproj import CRS

from depm_geo import columns as col
from depm_geo.glossary import is_daily
from depm_geo.index.area_indicator import area_indicator
from depm_geo.index.footprints import Footprint, SeriesMaps, footprint_of, series_maps
from depm_geo.index.quantities import QUANTITIES
from depm_geo.index.raising import LEAST_SHARE, NO, index_row
from depm_geo.index.usual_water import Coverage, UsualWater, usual_water
from depm_geo.index.years import When, days_from_usual_time, when_of, years_apart
from depm_geo.messages import UNMEASURED, Details, counted, note, progress, warn, warn_if_large
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.several.change_steps import Dates
from depm_geo.pipeline.several.stored_values import Stored
from depm_geo.pipeline.survey import Summary
from depm_geo.season.periods import OneSurvey, Season
from depm_geo.season.season_map import SeasonMap
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.geometry import union
from depm_geo.surfaces.common_grid import projected
from depm_geo.tables import Estimate, RunTables, total_row

_AREAS = {"standard": col.STANDARD_AREA_KM2, "voronoi": col.VORONOI_AREA_KM2}
_SAME_WEEKS_DAYS = 30


@dataclass(frozen=True, eq=False)
class Entry:
    """A survey or a season, with its `figures` by quantity. One that failed has none."""

    name: str
    when: When
    figures: dict[str, Estimate] = field(default_factory=dict)
    footprint: Stored[Footprint] | None = None
    is_survey: bool = True


@dataclass(frozen=True, eq=False)
class Index:
    """The `tables`, and the `usual` water. That is None if all the entries are of one year."""

    tables: RunTables
    usual: UsualWater | None


def survey_entries(
    surveys: list[Summary], dates: Dates, seasons: list[Season | OneSurvey], season: pd.DataFrame
) -> list[Entry]:
    """An entry for each survey. One that stands for a whole season has its figures too."""
    entries = []
    for survey in surveys:
        name, strata = str(survey.name), total_row(survey.tables.strata)
        figures: dict[str, Estimate] = {}
        for planned in seasons:
            if planned.surveys == [name] and len(season):
                figures |= _season_figures(season[season["season"] == planned.name])
        if not is_daily(survey.tables.strata):
            figures[col.EGGS] = survey.total.eggs
        if survey.daily:
            figures[col.DAILY_EGGS] = survey.daily.total
        if len(survey.tables.biomass):
            figures[col.BIOMASS_T] = Estimate.of(total_row(survey.tables.biomass), col.BIOMASS_T)
        figures |= {column: Estimate.of(strata, column) for column in _AREAS.values()}
        entries.append(Entry(name, when_of(name, dates[name]), figures, survey.footprint))
    return entries


def failed_entries(names: Iterable[str], inputs: Inputs) -> list[Entry]:
    tows, entries = inputs.stations.tows, []
    for name in names:
        dates = tows["date"][tows["survey"] == name] if "date" in tows else pd.Series([pd.NaT])
        entries.append(Entry(name, when_of(name, dates.quantile(0.5, interpolation="lower"))))
    return entries


def season_entries(
    surveys: list[Summary], tables: RunTables, maps: dict[str, SeasonMap]
) -> list[Entry]:
    """An entry for each season of periods. Its date is the mean of those of its eggs."""
    by_name, entries = {survey.name: survey for survey in surveys}, []
    ours = tables.season[tables.season["method"] != "rectangles"]
    periods = tables.season_periods[tables.season_periods["method"] != "rectangles"]
    for place, (name, season) in enumerate(maps.items()):
        own = periods[periods["survey"].isin(season.surveys)]
        middles = pd.to_datetime(own["start"]) + pd.to_timedelta((own[col.N_DAYS] - 1) / 2, "D")
        days = (middles - middles.min()).dt.days
        mean_day = np.average(days, weights=own["eggs"] if own["eggs"].any() else None)
        date = middles.min() + pd.Timedelta(days=round(mean_day))

        visits = [by_name[each].footprint for each in season.surveys]
        footprints = [each.get() for each in visits if each]
        reached = union([projected([x.reached], x.crs, season.crs)[0] for x in footprints])
        footprint = Stored(footprint_of(season, reached))
        figures = _season_figures(ours.iloc[[place]])
        entries.append(Entry(name, when_of(name, date), figures, footprint, is_survey=False))
    return entries


def _season_figures(rows: pd.DataFrame) -> dict[str, Estimate]:
    """From the first of a season's rows, which is by our own method."""
    columns = [name for name in (col.ANNUAL_EGGS, col.BIOMASS_T) if name in rows and len(rows)]
    return {name: Estimate.of(rows.iloc[0], name) for name in columns}


def maps_of(entries: list[Entry], crs: CRS) -> SeriesMaps:
    def footprints() -> Iterator[tuple[str, Footprint]]:
        return ((each.name, each.footprint.get()) for each in entries if each.footprint)

    return series_maps(footprints, crs)


def series_index(entries: list[Entry], failed: list[Entry], crs: CRS, settings: Settings) -> Index:
    """The `entries` are in order of time. Those that `failed` get rows with no figures."""
    progress("The index")
    apart, usual = years_apart([each.when for each in entries]), None
    if np.isfinite(apart).any():
        usual = usual_water(maps_of(entries, crs), apart)
        _report_timing(entries)
        for each in entries:
            _report_coverage(each, usual.of_eggs[each.name])
    elif len(entries) > 1:
        note(
            "All the surveys are of one year, so index.csv has them as surveyed, and they are no "
            "yearly index. To sum them into the year's eggs, give --season."
        )

    rows = []
    for entry in _with_limits_of_empty(entries):
        for quantity, surveyed in entry.figures.items():
            coverage = None
            if usual is not None:
                coverage = (usual.of_area if quantity.endswith("km2") else usual.of_eggs)[
                    entry.name
                ]
            rows.append(_labels(entry, quantity) | index_row(surveyed, coverage))
    every = pd.DataFrame(rows).dropna(subset=col.SURVEYED)
    table = _table(every, entries + failed)
    if usual is None and len(entries) > 1:
        table[col.USE] = NO
    return Index(_indicator(every, settings) | RunTables(index=table), usual)


def _labels(entry: Entry, quantity: str) -> dict[str, object]:
    year, month = entry.when
    return {col.SURVEY: entry.name, col.YEAR: year, col.MONTH: month, col.QUANTITY: quantity}


def _table(rows: pd.DataFrame, entries: list[Entry]) -> pd.DataFrame:
    """Each quantity in turn, with a row for every entry; by time, if the years are known."""
    quantities = [name for name in QUANTITIES if name in set(rows[col.QUANTITY])]
    found = {(row[col.SURVEY], row[col.QUANTITY]): row for row in rows.to_dict("records")}
    every = [
        found.get((entry.name, name), _labels(entry, name) | {col.USE: NO})
        for entry in entries
        for name in quantities
    ]
    table = pd.DataFrame(every, columns=rows.columns)
    if table[col.YEAR].notna().all():
        table = table.sort_values([col.YEAR, col.MONTH], kind="stable")
    parts = [table[table[col.QUANTITY] == name] for name in quantities]
    return pd.concat(parts or [table[:0]], ignore_index=True).astype({col.YEAR: "Int64"})


def _with_limits_of_empty(entries: list[Entry]) -> list[Entry]:
    """A survey with no eggs cannot show how many tonnes an egg stands for, or how many a day.

    So the upper limit of its eggs is turned into those by the highest ratio in the other surveys.
    """
    values = pd.DataFrame([{name: x.value for name, x in each.figures.items()} for each in entries])
    counted_as = next((name for name in QUANTITIES if name in values), col.EGGS)
    found = []
    for entry in entries:
        figures, eggs = dict(entry.figures), entry.figures.get(counted_as, Estimate(np.nan))
        for name in (col.DAILY_EGGS, col.ANNUAL_EGGS, col.BIOMASS_T):
            own = figures.get(name, Estimate(np.nan))
            if eggs.value == 0 and own.value == 0 and not own.high > 0:
                ratios = values[name] / values[counted_as].where(values[counted_as] > 0)
                high = eggs.high * ratios.max()
                figures[name] = Estimate(0.0, 0.0, high) if high > 0 else Estimate(0.0)
        found.append(replace(entry, figures=figures))
    return found


def _indicator(rows: pd.DataFrame, settings: Settings) -> RunTables:
    """By the standard area if every survey has one, or else by the Voronoi area."""
    if col.BIOMASS_T not in set(rows[col.QUANTITY]):
        return RunTables()

    def usable(quantity: str) -> dict[str, Estimate]:
        own = rows[(rows[col.QUANTITY] == quantity) & (rows[col.USE] != NO)]
        return {row[col.SURVEY]: Estimate.of(row, col.ESTIMATE) for _, row in own.iterrows()}

    counts = rows[col.QUANTITY].value_counts()
    by_standard = counts.get(col.STANDARD_AREA_KM2) == counts.get(col.VORONOI_AREA_KM2)
    measure = "standard" if by_standard else "voronoi"
    areas, biomass = usable(_AREAS[measure]), usable(col.BIOMASS_T)
    return area_indicator(areas, biomass, measure, settings.reference_biomass)


def _report_coverage(entry: Entry, coverage: Coverage) -> None:
    who = "It" if entry.is_survey else f"Season {entry.name}"
    about: Details = {"survey": entry.name} if entry.is_survey else {"season": entry.name}
    about["never_of_design"] = True
    if (share := coverage.share.value) < 1 or coverage.water_share < 1:
        missed = f"{who} missed {1 - coverage.water_share:.0%} of the series' usual water"
        why = f"That held {1 - share:.0%} of the eggs in {counted(coverage.n_others, 'other year')}"
        if not coverage.n_others:
            why = "No other year shows how many eggs lie there, so it goes by the area"
        outcome = "That is too much, so leave it out of an assessment."
        if share >= LEAST_SHARE:
            outcome = (
                f"Its index is raised by {1 / share - 1:.0%}, which is wrong if the stock moved."
            )
        details = about | Details(index=1 - share, brief=missed)
        warn_if_large("water_missed", f"{missed}. {why}. {outcome}", **details)
    if coverage.kept < 1 and share > 0:
        brief = "The index leaves out eggs beyond the usual water"
        warn_if_large(
            "eggs_outside_usual_water",
            f"{who} has {1 - coverage.kept:.0%} of its mapped eggs outside the usual water, "
            "or far from any tow, and its index leaves them out. To choose the water of the index, "
            "give --boundary.",
            **about | Details(index=1 - coverage.kept, brief=brief),
        )


def _report_timing(entries: list[Entry]) -> None:
    """The eggs follow the season, so a survey at another time measures another thing."""
    if undated := [each for each in entries if np.isnan(each.when.year)]:
        note(
            f"{counted(len(undated), 'survey')} of the index have no dates, and no year in their "
            "names. Each is taken to be of another year."
        )
    surveys = [each for each in entries if col.ANNUAL_EGGS not in each.figures]
    if len(surveys) < 2:
        return
    later = days_from_usual_time(np.array([each.when.month for each in surveys]))
    for entry, days in zip(surveys, later, strict=True):
        if abs(days) > _SAME_WEEKS_DAYS:
            brief = (
                f"It was {abs(days):.0f} days {'later' if days > 0 else 'earlier'} in the year "
                "than is usual in the series"
            )
            warn(
                "other_time_of_year",
                f"{brief}, so it may have met another part of the spawning. For an index, choose "
                "the surveys of one time of year with --where.",
                index=UNMEASURED,
                brief=brief,
                survey=entry.name,
            )
