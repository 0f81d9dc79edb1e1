"""Answers that should agree with each other, and what is said when they do not."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.biomass.daily_eggs import eggs_a_day
from depm_geo.biomass.parameters import AREA_COLUMNS
from depm_geo.constants import M2_PER_KM2, TOTAL
from depm_geo.errors import InputError
from depm_geo.io.assumptions import only_a_trial
from depm_geo.io.stations.tows import Stations
from depm_geo.io.survey_keys import Labelled
from depm_geo.messages import UNMEASURED, collect, counted, quoted, warn, warn_if_large
from depm_geo.numbers_in_words import rounded
from depm_geo.pipeline.biomass_steps import Biomass, quick_biomass
from depm_geo.pipeline.egg_steps import DailyProduction
from depm_geo.pipeline.inputs import read_station_file
from depm_geo.pipeline.preparing import Prepared
from depm_geo.pipeline.site import Site
from depm_geo.pipeline.survey import Summary
from depm_geo.setting_fields import unrecorded, with_values
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.projection import km_from
from depm_geo.surfaces.zonal import Measured
from depm_geo.tables import total_row

# Eggs in the water over eggs spawned a day is their mean life. It is about a day, and cannot be
# much under an hour or over a few weeks.
_LIFE_DAYS = (1 / 24, 21)
_SEVERALFOLD = 3
# Adults stand for the spawners if they were caught in the survey's weeks and water.
_NEAR_DAYS, _NEAR_KM = 30, 100


def check_biomass(
    survey: Prepared,
    production: DailyProduction,
    biomass: Biomass,
    strata: Measured,
    settings: Settings,
) -> None:
    """Set a given P0 against the eggs that were found, and the adults against the tows."""
    if biomass.given_p0:
        _check_given_p0(biomass, strata.table, survey.site.daily)
    if fish := survey.stock.adults:
        gaps = _gaps_from_survey(fish.rows, survey.site)
        is_far = (gaps["days"] > _NEAR_DAYS) | (gaps["km"] > _NEAR_KM)
        if is_far.any():
            effect = UNMEASURED
            if not is_far.all():
                near = replace(survey.stock, adults=Labelled(fish.label, fish.rows[~is_far]))
                with suppress(InputError):  # the others may be too few to give a biomass
                    without = quick_biomass(near, production, strata.table, settings)
                    effect = without.total_t.value / (biomass.total_t.value or np.nan) - 1
            _warn_of_far_adults(fish, gaps[is_far], effect)


def _check_given_p0(biomass: Biomass, strata: pd.DataFrame, is_daily: bool) -> None:
    given = biomass.given_p0
    found = strata.set_index("stratum")[col.BALANCED_TOTAL_EGGS][list(given)].sum()
    spawned = sum(eggs_a_day(each).value for each in given.values())
    m2 = M2_PER_KM2 * sum(each.spawning_area_km2.value for each in given.values())
    if not spawned > 0:
        if found > 0:
            text = f"P0 × area is 0, but the tows found {rounded(found)} eggs. Check --threshold."
            warn("given_p0_against_eggs", text, p0=UNMEASURED, never_of_design=True)
        return
    p0, density, life_days = rounded(spawned / m2), rounded(found / m2), found / spawned
    if is_daily:
        brief = f"P0 was given as {p0} eggs/m² a day, but the tows give {density}"
        cause = "To use the tows' own, leave p0 out of the parameters."
    elif not _LIFE_DAYS[0] <= life_days <= _LIFE_DAYS[1]:
        brief = f"P0 was given, and {p0} eggs/m² a day cannot leave {density} eggs/m² in the water"
        cause = (
            f"An egg would last {_time_span(life_days)}; at the usual day or so, P0 would be about "
            f"{density}. Give a P0 that is of this survey and of the same kind of spawning area."
        )
    else:
        return
    text = f"{brief}. {cause}"
    warn_if_large(
        "given_p0_against_eggs", text, p0=life_days - 1, brief=brief, never_of_design=True
    )


def _time_span(days: float) -> str:
    """A length of time in the unit that suits it.

    >>> [_time_span(days) for days in (0.0125, 45, 3348)]
    ['18 minutes', '45 days', '9.2 years']
    """
    if days < 1:
        return f"{24 * 60 * days:.2g} minutes"
    return counted(round(days), "day") if days < 730 else f"{days / 365.25:,.1f} years"


def _gaps_from_survey(fish: pd.DataFrame, site: Site) -> pd.DataFrame:
    """For each row, the `days` from the tows and the `km` from their water. NaN is unknown."""
    gaps = pd.DataFrame(np.nan, fish.index, ["days", "km"])
    if "first_day" in fish and "date" in site.tows:
        before = site.tows["date"].min().normalize() - fish["last_day"]
        after = fish["first_day"] - site.tows["date"].max().normalize()
        gaps["days"] = np.maximum(before.dt.days, after.dt.days).clip(lower=0)
    if "longitude" in fish:
        places = fish[["longitude", "latitude"]].dropna()
        gaps.loc[places.index, "km"] = km_from(site.area, places.to_numpy())
    return gaps


def _warn_of_far_adults(fish: Labelled, gaps: pd.DataFrame, effect: float) -> None:
    days, km = gaps["days"].max(), gaps["km"].max()
    how_far = [f"{_time_span(days)} from the tows"] if days > _NEAR_DAYS else []
    if km > _NEAR_KM:
        how_far.append(f"{km:,.0f} km from the surveyed water")
    far, samples = fish.rows["sample"][gaps.index].nunique(), fish.rows["sample"].nunique()
    which = "The adults" if far == samples else f"{far:,} of the {samples:,} samples of adults"
    brief = f"{which} were caught up to {' and '.join(how_far)}"
    without = f" Without them the biomass changes by {effect:+.0%}." if np.isfinite(effect) else ""
    warn_if_large(
        "adults_elsewhere",
        f"{fish.label}: {brief[0].lower()}{brief[1:]}, so they may not stand for the spawners."
        f"{without} Give the fish of this survey, or choose them with --adults-where.",
        biomass=effect,
        brief=brief,
        never_of_design=True,
    )


def check_shared_p0(surveys: list[Summary], settings: Settings) -> None:
    """One P0 for several surveys makes their biomass follow the area alone, and hide the eggs."""
    by_p0: dict[frozenset[float], dict[str | None, float]] = {}
    for survey in (each for each in surveys if each.given_p0):
        km2 = total_row(survey.tables.strata)[AREA_COLUMNS[settings.biomass_area]]
        if km2 > 0 and survey.total.eggs.value > 0:
            densities = by_p0.setdefault(frozenset(survey.given_p0.values()), {})
            densities[survey.name] = survey.total.eggs.value / (M2_PER_KM2 * km2)
    for densities in map(pd.Series, by_p0.values()):
        if (times := densities.max() / densities.min()) >= _SEVERALFOLD:
            warn(
                "one_p0_for_several",
                f"One P0 is given for {len(densities):,} surveys, so their biomass and their eggs "
                "a day follow the spawning area alone. They hide that the eggs in it run from "
                f"{rounded(densities.max())} a m² in survey {densities.idxmax()} to "
                f"{rounded(densities.min())} in survey {densities.idxmin()}. Give each survey its "
                "own P0, or judge the change by the eggs.",
                p0=1 - 1 / times,
                brief=f"One given P0 hides eggs/m² that differ {times:,.0f} times",
            )


def check_ignored(stations: Stations, settings: Settings) -> None:
    """Read the stations again without each entry of --ignore, and say what it changes."""
    for entry, others in _without_each_ignored(settings):
        try:
            with collect(), only_a_trial():
                whole = _mean_densities(read_station_file(others))
        except InputError:  # the table cannot be read without it, so there is no other figure
            continue
        for survey, change in (_mean_densities(stations) / whole - 1).dropna().items():
            if abs(change) > 1e-6:
                warn_if_large(
                    "ignored_column",
                    f"--ignore {quoted(entry)} changes the tows' mean density by {change:+.0%}, as "
                    "the column would otherwise be read. If it should count, leave that out.",
                    eggs=change,
                    survey=None if settings.by is None else survey,
                    brief=f"--ignore {quoted(entry)} changes the eggs",
                    never_of_design=True,
                )


def _without_each_ignored(settings: Settings) -> Iterator[tuple[str, Settings]]:
    """Each entry, for all the station files or for one of a list, and the settings without it."""
    asked = unrecorded(settings)
    files = () if isinstance(asked.stations, Path) else asked.stations
    entries = [*asked.ignore, *(entry for file in files for entry in file.own.get("ignore") or ())]
    for entry in dict.fromkeys(entries):
        listed = []
        for file in files:
            kept = tuple(each for each in file.own.get("ignore") or asked.ignore if each != entry)
            listed.append(replace(file, own=file.own | {"ignore": kept}))
        kept = tuple(each for each in asked.ignore if each != entry)
        yield entry, with_values(settings, ignore=kept, stations=tuple(listed) or asked.stations)


def _mean_densities(stations: Stations) -> pd.Series:
    """The mean density of each survey's tows."""
    tows = stations.tows
    return tows["density"].groupby(tows.get("survey", pd.Series(TOTAL, tows.index))).mean()
