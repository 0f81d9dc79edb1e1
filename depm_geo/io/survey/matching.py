"""Matching the rows of a table to one survey, and to the names on its map."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from depm_geo.biomass.pooling import AdultPool
from depm_geo.constants import ALL, TOTAL, UNASSIGNED
from depm_geo.errors import InputError
from depm_geo.io.survey_keys import Labelled
from depm_geo.messages import UNMEASURED, did_you_mean, listing, warn

_OF_THE_STOCK = {"female_weight_g", "sex_ratio", "batch_fecundity", "spawning_fraction", "catch_t"}


@dataclass(frozen=True, eq=False)
class StockTables:
    """The tables about the fish, each None if it was not given.

    Attributes:
        pool: what the surveys of a series say together, if their adults are to be pooled.
        absent: the labels of those that have no rows for this survey of a series.
        has_gaps: these are the rows of one survey, which lacks something that others have.
        needs_biomass: a biomass is wanted, even if these rows say nothing of the adults.
    """

    parameters: Labelled | None
    adults: Labelled | None
    sizes: Labelled | None
    pool: AdultPool | None = None
    absent: Sequence[str] = ()
    has_gaps: bool = False
    needs_biomass: bool = False

    @property
    def gives_p0(self) -> bool:
        return self.parameters is not None and "p0" in self.parameters.rows

    @property
    def describes_adults(self) -> bool:
        """Whether biomass is wanted. A table of parameters may give P0 alone."""
        given = set(self.parameters.rows) if self.parameters else set()
        return bool(self.needs_biomass or self.adults or self.sizes or given & _OF_THE_STOCK)

    @property
    def tables(self) -> list[Labelled]:
        return [table for table in (self.parameters, self.adults, self.sizes) if table]

    @property
    def labels(self) -> str:
        """Empty if there is no table."""
        return listing(table.label for table in self.tables)

    @property
    def surveys(self) -> list[str]:
        """Those that any of the tables names."""
        return _distinct(name for table in self.tables for name in table.rows.get("survey", ()))

    def strata_of(self, survey: str | None) -> list[str]:
        """Those that one survey's rows name."""
        names = _distinct(x for table in self.tables for x in table.of_survey(survey)["stratum"])
        return [name for name in names if name.upper() not in (ALL, TOTAL)]

    def has_gaps_in(self, survey: str | None) -> bool:
        """Whether the survey has nothing in some column that other surveys fill."""
        for table in self.tables:
            own = table.of_survey(survey)
            if (table.rows[own.columns].notna().any() & own.isna().all()).any():
                return True
        return False

    def require_any_of(self, surveys: list[str]) -> None:
        """Refuse a table that has rows for none of a run's surveys."""
        wanted = set(map(str.casefold, surveys))
        for label, rows in self.tables:
            if "survey" in rows and wanted.isdisjoint(rows["survey"].str.casefold()):
                raise InputError(
                    f"{label} has no row for survey {listing(surveys)}; it has "
                    f"{listing(rows['survey'].unique())}.\nAdd them, or spell the names alike."
                )

    def matched(self, survey: str | None, strata: list[str]) -> "StockTables":
        """One survey's rows, under the map's names. With no strata, everything is in TOTAL."""
        absent = [table.label for table in self.tables if table.of_survey(survey).empty]
        parameters, adults, sizes = (
            Labelled(table.label, matched_rows(table, survey, strata))
            if table and len(table.of_survey(survey))
            else None
            for table in (self.parameters, self.adults, self.sizes)
        )
        if parameters:
            _check_rows(*parameters, strata, complete=not self.adults and self.pool is None)
        return replace(
            self,
            parameters=parameters,
            adults=adults,
            sizes=sizes,
            absent=absent,
            has_gaps=self.has_gaps_in(survey),
            needs_biomass=self.describes_adults,
        )


def _distinct(names: Iterable[str]) -> list[str]:
    """Each name once, whatever its capitals."""
    return list({name.casefold(): name for name in names}.values())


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
    label, rows = table.label, table.of_survey(survey)
    if rows.empty:
        raise InputError(f"{label} has no row for survey '{survey}'.\nAdd its rows.")
    if survey is not None and "survey" not in rows:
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
