"""The sex, maturity and spawning state of each fish."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.codes import (
    FOLLICLE_CODES,
    SEX_CODES,
    YES_CODES,
    coded,
    own_codes,
    unknown_codes,
)
from depm_geo.io.tables.table import Table
from depm_geo.io.values.numbers import plain
from depm_geo.messages import UNMEASURED, listing, quoted, warn
from depm_geo.reading_log import guess
from depm_geo.spatial.regions import natural_order

Given = Mapping[str, list[str]]


def read_sex(table: Table, given: Given) -> np.ndarray:
    """ "female", "male", or anything else for a fish that is neither."""
    if (column := table.find(v.FISH["sex"])) is None:
        alternative = ", or give a row a sample with columns 'females' and 'males'"
        column = table.lacks(v.FISH["sex"], alternative)
    codes = SEX_CODES | own_codes(given, female="female", male="male", unsexed="unsexed")
    remedy = "Write F or M, or I for neither; or give --adult-codes female=2,male=1,unsexed=3."
    sex = coded(table, column, codes, remedy)
    ovaries = [i for name in ("pof", "fecundity") for i in table.candidates(v.FISH[name])]
    studied = np.any([np.zeros(len(table), bool), *(~table.blanks(i) for i in ovaries)], axis=0)
    # A column that is filled in for every fish says nothing of which are the females.
    studied &= studied.mean() < 0.9
    if unknown := unknown_codes(table, column, codes):
        _guess_sexes(unknown, pd.Series(table.text(column))[studied], set(sex))
    elif (sex[studied] == "male").sum() > 4 * (sex[studied] == "female").sum():
        warn(
            "sexes_swapped",
            f"{table.name}: follicles and fecundities are nearly all those of males, by "
            f"'{table.headers[column]}'. If the sexes are swapped, correct --adult-codes.",
            biomass=UNMEASURED,
        )
    return sex


def _guess_sexes(unknown: list[str], with_ovaries: pd.Series, known: set[str]) -> None:
    if "female" not in known:
        if not (likely := with_ovaries[with_ovaries.isin(unknown)].mode()).size:
            guess(
                "adult_codes", [], f"female=, male= and unsexed= for {listing(unknown)}", "needed"
            )
            return
        why = "these have the follicles or fecundities"
        guess("adult_codes", [f"female={likely[0]}"], why, "borne out")
        unknown = [code for code in unknown if code != likely[0]]
    if "male" not in known and unknown:
        guess("adult_codes", [f"male={unknown.pop(0)}"], "the commonest other code", "needed")
    if unknown:
        guess("adult_codes", [f"unsexed={','.join(unknown)}"], "the rest", "needed")


def read_maturity(table: Table, given: Given, grams: Floats) -> Flags:
    """Which fish are mature. `grams` are the females' weights, for a doubt to say its effect."""
    own = own_codes(given, mature="yes", immature="no")
    named = any(i in table.roles for i in table.candidates(v.MATURITY))
    if not own and (column := table.find(v.FISH["mature"])) is not None:
        remedy = "Write yes or no, or give the immature stages as --adult-codes immature=1."
        return coded(table, column, YES_CODES, remedy) == "yes"
    if not own:
        doubted = table.candidates(v.MATURITY) or table.lookalikes(v.MATURITY)
        for column in [table.require(v.MATURITY)] if named else doubted[:1]:
            if not unknown_codes(table, column, YES_CODES) and not _numbered(table, column):
                table.use(column, v.MATURITY.meaning)
                return coded(table, column, YES_CODES, "Write yes or no.") == "yes"
            _doubt_maturity(table, column, grams)
        return np.ones(len(table), dtype=bool)
    column = table.require(
        v.MATURITY if named or table.candidates(v.MATURITY) else v.FISH["mature"]
    )
    if not set(own) & set(map(plain, table.values(column))) and not table.is_missing(column):
        warn(
            "maturity_codes_absent",
            f"{table.name}: no fish has the maturity codes given; '{table.headers[column]}' has "
            f"{listing(table.values(column))}.",
            biomass=UNMEASURED,
        )
    if len(listed := set(own.values())) == 1:  # every other stage is then the other kind
        others = map(plain, table.values(column))
        own = dict.fromkeys(others, "no" if "yes" in listed else "yes") | own
    return coded(table, column, own, "Add it to mature= or immature= in --adult-codes.") == "yes"


def _numbered(table: Table, column: int) -> bool:
    return all(value.isdigit() for value in table.values(column))


def _doubt_maturity(table: Table, column: int, grams: Floats) -> None:
    header, stages = table.headers[column], sorted(table.values(column), key=natural_order)
    if len(stages) < 2 or column in table.selecting:
        return
    first = next((stage for stage in stages if stage.lower().startswith(("imm", "inm"))), stages[0])
    others = grams[np.isfinite(grams) & (np.array(table.text(column)) != first)]
    change = others.mean() / np.nanmean(grams) - 1 if others.size else None
    effect = f"; without stage {first}, female weight changes by {change:+.1%}" if change else ""
    if not table.fits(column, v.MATURITY):
        table.offer(v.MATURITY, [header])
    guess("adult_codes", [f"immature={first}"], f"of {listing(stages)} in {header}")
    warn(
        "maturity_unused",
        f"{table.name}: '{header}' ({listing(stages)}) is not used, so every fish counts as "
        f"mature{effect}. Name the immature stages with --adult-codes immature={first}, or give "
        f"--ignore {quoted(header)}.",
        biomass=UNMEASURED,
    )


def read_spawning(table: Table, given: Given, female: Flags) -> dict[str, Floats]:
    """An empty cell is a female that was not examined."""
    columns: dict[str, Flags] = {}
    examined = female.copy()
    if (column := table.find(v.FISH["pof"])) is not None:
        codes = FOLLICLE_CODES | own_codes(
            given, day0="day0", day1_2="day1_2", no_follicles="no_follicles", unexamined=""
        )
        remedy = "Write H, 0, 1, 2 or none; or give --adult-codes no_follicles=-9 or unexamined=-9."
        day = coded(table, column, codes, remedy, female)
        of_females = set(np.array(table.text(column))[female])
        if unknown := [code for code in unknown_codes(table, column, codes) if code in of_females]:
            why = "or unexamined=, if those females were not looked at"
            guess("adult_codes", [f"no_follicles={','.join(unknown)}"], why, "needed")
        columns |= {"day0": day == "day0", "days0_2": np.isin(day, ["day0", "day1_2"])}
        examined &= day != ""
    if (column := table.find(v.FISH["spawning"])) is not None:
        codes = YES_CODES | own_codes(given, spawning="yes", not_spawning="no", unexamined="")
        remedy = "Write yes or no, or give --adult-codes spawning=1,not_spawning=2."
        answer = coded(table, column, codes, remedy, female)
        columns["spawning"] = answer == "yes"
        examined &= answer != ""
    examined &= bool(columns)
    if examined.any() and all(columns[name][examined].all() for name in columns.keys() - {"day0"}):
        warn(
            "all_spawning",
            f"{table.name}: every examined female counts as spawning. An empty cell means not "
            "examined, and a follicle age of 0 means day 0: write no or none for the others.",
            biomass=UNMEASURED,
        )
    tallies = {name: 1.0 * (flags & examined) for name, flags in columns.items()}
    return tallies | {"examined": 1.0 * examined}
