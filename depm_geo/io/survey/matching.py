"""Matching the rows of a table to one survey, and to the names on its map."""

from dataclasses import dataclass

import pandas as pd

from depm_geo.constants import ALL, TOTAL, UNASSIGNED
from depm_geo.errors import InputError
from depm_geo.io.survey_keys import Labelled
from depm_geo.messages import UNMEASURED, did_you_mean, listing, warn

_OF_THE_STOCK = {"female_weight_g", "sex_ratio", "batch_fecundity", "spawning_fraction", "catch_t"}


@dataclass(frozen=True, eq=False)
class StockTables:
    """The tables about the fish, each None if it was not given."""

    parameters: Labelled | None
    adults: Labelled | None
    sizes: Labelled | None

    @property
    def gives_p0(self) -> bool:
        return self.parameters is not None and "p0" in self.parameters.rows

    @property
    def describes_adults(self) -> bool:
        """Whether biomass is wanted. A table of parameters may give P0 alone."""
        given = set(self.parameters.rows) if self.parameters else set()
        return bool(self.adults or self.sizes or given & _OF_THE_STOCK)

    @property
    def labels(self) -> str:
        """Empty if there is no table."""
        return listing(table.label for table in (self.parameters, self.adults, self.sizes) if table)

    def matched(self, survey: str | None, strata: list[str]) -> "StockTables":
        """One survey's rows, under the map's names. With no strata, everything is in TOTAL."""
        parameters, adults, sizes = (
            None if table is None else Labelled(table.label, matched_rows(table, survey, strata))
            for table in (self.parameters, self.adults, self.sizes)
        )
        if parameters:
            _check_rows(*parameters, strata, complete=not adults)
        return StockTables(parameters, adults, sizes)


def _check_rows(label: str, parameters: pd.DataFrame, strata: list[str], complete: bool) -> None:
    if not strata and len(parameters) > 1:
        raise InputError(
            f"{label} has {len(parameters)} strata, but the survey has none.\n"
            "Give --strata, or one row for the whole survey."
        )
    absent = set(strata) - {*parameters["stratum"], UNASSIGNED["stratum"]}
    if complete and absent and ALL not in set(parameters["stratum"]):
        raise InputError(
            f"{label} has no row for stratum {listing(sorted(absent))}.\nAdd one (it may be empty "
            f"if the stratum had no eggs), or a row {ALL} for values that the strata share."
        )


def matched_rows(
    table: Labelled, survey: str | None, names: list[str], kind: str = "stratum"
) -> pd.DataFrame:
    label, rows = table
    if survey is not None and "survey" in rows:
        rows = rows[rows["survey"].str.casefold() == survey.casefold()]
        if rows.empty:
            raise InputError(f"{label} has no row for survey '{survey}'.\nAdd its rows.")
        if "problem" in rows and rows["problem"].notna().any():
            raise rows["problem"].iloc[0]
        rows = rows.drop(columns="problem", errors="ignore")
    elif survey is not None:
        warn(
            "same_for_each_survey",
            f"{label} has no column of surveys, so the same values are used for each.",
            biomass=UNMEASURED,
            brief=f"The values of {label} serve every survey",
        )
    if not names:
        # Samples of different strata may share a name, and must not merge.
        apart = {"sample": rows[kind] + "/" + rows["sample"]} if "sample" in rows else {}
        return rows.assign(**apart, **{kind: TOTAL})
    spelling = {name.casefold(): name for name in (ALL, TOTAL, *names)}
    found = rows[kind].str.casefold().map(spelling)
    if found.isna().any():
        unknown = rows[found.isna()].iloc[0]
        raise InputError(
            f"{label}, row {unknown['source_row']}: there is no {kind} '{unknown[kind]}'."
            f"{did_you_mean(unknown[kind], names)}\nUse one of {listing(names, 30)}, or {ALL}."
        )
    return rows.assign(**{kind: found.replace(TOTAL, ALL)})
