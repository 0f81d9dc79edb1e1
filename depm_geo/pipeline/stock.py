"""Joining the parameter table to the mapped areas, for biomass."""

import pandas as pd

from depm_geo.biomass.equation import estimate_biomass
from depm_geo.errors import InputError
from depm_geo.labels import ALL, TOTAL, UNASSIGNED
from depm_geo.messages import did_you_mean, listing, note, warn

AREA_COLUMNS = {
    "kriged": "spawning_area_km2",
    "voronoi": "voronoi_area_km2",
    "indicator": "indicator_area_km2",
    "survey": "survey_area_km2",
}


def matched_parameters(
    label: str, table: pd.DataFrame, survey: str | None, strata: list[str]
) -> pd.DataFrame:
    """One survey's rows, under the names that the strata have on the map."""
    if survey is not None and "survey" in table:
        table = table[table["survey"].str.casefold() == survey.casefold()]
        if table.empty:
            raise InputError(f"{label} has no row for survey '{survey}'.\nAdd one.")
    elif survey is not None:
        warn(f"{label} has no column of surveys, so the same P0 and adults are used for each.")
    if "spawning_area_km2" in table:
        warn(f"{label}: spawning_area_km2 is not used; the mapped area takes its place.")
    if not strata:
        if len(table) > 1:
            raise InputError(
                f"{label} has {len(table)} strata, but the survey has none.\n"
                "Give --strata, or one row for the whole survey."
            )
        return table.assign(stratum=TOTAL)
    spelling = {name.casefold(): name for name in (ALL, TOTAL, *strata)}
    names = table["stratum"].str.casefold().map(spelling)
    if names.isna().any():
        unknown = table[names.isna()].iloc[0]
        raise InputError(
            f"{label}, row {unknown['source_row']}: there is no stratum '{unknown['stratum']}'."
            f"{did_you_mean(unknown['stratum'], strata)}\nThe strata are {listing(strata, 30)}."
        )
    if not names.isin([ALL, TOTAL]).any() and (
        absent := set(strata) - {*names, UNASSIGNED["stratum"]}
    ):
        raise InputError(
            f"{label} has no row for stratum {listing(sorted(absent))}.\nAdd one (it may be empty "
            f"if the stratum had no eggs), or a row {ALL} for values that the strata share."
        )
    return table.assign(stratum=names.replace(TOTAL, ALL) if len(table) == 1 else names)


def mapped_biomass(
    label: str, parameters: pd.DataFrame, strata: pd.DataFrame, definition: str
) -> pd.DataFrame:
    areas = strata.set_index("stratum")[AREA_COLUMNS[definition]]
    areas = areas.iloc[:-1] if len(areas) > 1 else areas
    given = parameters.set_index("stratum")
    if (unsurveyed := areas.isna()).any():
        warn(f"The biomass leaves out {listing(areas.index[unsurveyed])}, which was not surveyed.")
        areas = areas[~unsurveyed]
    rest = UNASSIGNED["stratum"]
    if (
        rest in areas
        and rest not in given.index
        and given.reindex([ALL]).filter(["p0"]).isna().all(axis=None)
    ):
        if areas[rest] > 0:
            warn(
                f"The biomass leaves out {areas[rest]:,.1f} km² of spawning area in no stratum. "
                f"To count it, extend the strata, or add a row '{rest}' to {label}."
            )
        areas = areas.drop(rest)
    rows = given.reindex(
        [*areas.index, *given.index.intersection([ALL, TOTAL]).difference(areas.index)]
    )
    rows["spawning_area_km2"] = areas
    note(f"Biomass uses the {definition} area.")
    return biomass_from(label, rows.rename_axis("stratum").reset_index())


def biomass_from(label: str, parameters: pd.DataFrame) -> pd.DataFrame:
    try:
        return estimate_biomass(parameters)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
