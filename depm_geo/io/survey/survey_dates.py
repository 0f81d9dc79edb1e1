"""Matching the rows of a season file to the surveys, and to the dates of their tows."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from depm_geo.errors import InputError
from depm_geo.io.stations.tows import Stations
from depm_geo.io.survey.position_checks import name_tows
from depm_geo.messages import counted, listing, note, warn_if_large
from depm_geo.season.periods import OneSurvey, Season


def matched_seasons(
    seasons: list[Season | OneSurvey], stations: Stations, file: Path | None, by: str | None
) -> list[Season | OneSurvey]:
    """The seasons with their surveys named as the tows name them."""
    if file is None:
        return seasons
    listed = [str(name) for season in seasons for name in season.surveys]
    if not by and len(listed) > 1:
        raise InputError(
            f"{file.name} has {len(listed)} surveys, but {stations.label} is read as one.\nName "
            "its column of periods with --by."
        )
    spelt: dict[str, str | None] = {name.casefold(): name for name in stations.surveys}
    if undated := [name for key, name in spelt.items() if key not in map(str.casefold, listed)]:
        raise InputError(
            f"{file.name} has no row for survey {listing(undated)} of {stations.label}; it has "
            f"{listing(listed)}.\nAdd the row, or leave the survey out with --where."
        )
    names = {name: spelt.get(name.casefold(), name) if by else None for name in listed}
    matched: list[Season | OneSurvey] = []
    for season in seasons:
        if isinstance(season, OneSurvey):
            matched.append(replace(season, survey=names[str(season.survey)]))
            continue
        surveys = pd.Series([names[str(x)] for x in season.surveys], season.periods.index, object)
        matched.append(replace(season, periods=season.periods.assign(survey=surveys)))
        _check_tows(season.periods.assign(survey=surveys), stations, file.name)
    return matched


def _check_tows(periods: pd.DataFrame, stations: Stations, label: str) -> None:
    for survey, start, end in periods.itertuples(index=False):
        source = stations.of_survey.get(survey, stations)
        tows = source.tows if survey is None else source.tows[source.tows["survey"] == survey]
        name = "the survey" if survey is None else f"survey {survey}"
        if tows.empty:
            continue
        if "date" not in tows or tows["date"].isna().all():
            note(f"The tows of {name} have no dates, so they are not checked against {label}.")
        elif (out := (tows["date"] < start) | (tows["date"] > end)).any():
            days = max((start - tows["date"]).max().days, (tows["date"] - end).max().days)
            eggs = tows["density"][out].sum() / (tows["density"].sum() or 1)
            warn_if_large(
                "tows_outside_period",
                f"{name_tows(source, tows, out.to_numpy())}: up to {counted(days, 'day')} "
                f"outside {start:%Y-%m-%d} to {end:%Y-%m-%d}, the dates of {name} in {label}. They "
                f"still count, as {out.mean():.0%} of its tows and {eggs:.0%} of their eggs. "
                "Correct the dates, or the tows' period.",
                eggs=max(eggs, out.mean(), float(days > (end - start).days)),
            )
