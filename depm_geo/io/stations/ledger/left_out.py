"""Tows that are left out for want of a value, and zeros that we made. Either can bias the map."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Ints
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.stations.ledger.evidence import EGG_MEANINGS, egg_column
from depm_geo.io.stations.opening import Opened
from depm_geo.io.tables.table import Table
from depm_geo.messages import MATTERS, counted, listing, quoted, warn
from depm_geo.reading_log import guess

_BY_CHANCE = 0.01  # a pattern less likely than this is taken to have a cause


class Kept(NamedTuple):
    """The `rows` to keep; all those of `unsampled` tows; and the headers of the `blank` cells."""

    rows: Flags
    unsampled: Flags
    blank: list[str]


def keep_complete_tows(
    opened: Opened, rows: pd.DataFrame, tow: Ints, by_survey: bool = True
) -> tuple[Kept, dict[str, InputError]]:
    """Finish the table. Gives the rows to keep, and the problems of any surveys with bad rows.

    Those rows are of tows that have every value. A tow none of whose eggs count keeps one row.
    Unless `by_survey`, a bad row in any survey is an error.
    """
    table = opened.table
    empty = pd.Series(table.no_eggs).groupby(tow)
    counts = ~table.no_eggs | (empty.transform("all") & (empty.cumcount() == 0)).to_numpy()
    gaps = counts & rows["density"].isna().to_numpy()
    blanks = _blank_cells(table, gaps, opened.wide)
    if blanks and not table.is_missing():
        _refuse_loss_of_eggs(table, rows, tow, blanks)
    failures = table.finish(rows.get("survey") if by_survey else None)

    if failures:
        counts &= ~rows["survey"].isin(failures).to_numpy()
        gaps &= counts
    unsampled = counts & np.isin(tow, tow[gaps])
    if not (counts & ~unsampled).any():
        raise InputError(
            f"{table.name}: no tow has a full set of values, so all count as not sampled.\nEnter 0 "
            "where no eggs were found."
        )
    headers = [table.headers[i] for i, blank in blanks.items() if (blank & gaps).any()]
    if gaps.any():
        warn(
            "tows_not_sampled",
            f"{table.where(gaps)}: not sampled ({' or '.join(headers) or 'a value'} is empty, "
            "NA or -999), so left out, not counted as zero. Enter the value, with 0 for no eggs.",
        )
    if (partial := unsampled & ~np.isin(table.rows, table.rows[gaps])).any():
        warn(
            "stages_not_sampled",
            f"{table.where(partial)}: left out too, as the total of a tow needs all its stages.",
        )
    return Kept(counts & ~unsampled, unsampled, headers), failures


def _blank_cells(table: Table, gaps: Flags, wide: list[int]) -> dict[int, Flags]:
    """For each column that a density needs, the rows among the `gaps` in which it is empty."""
    blanks: dict[int, Flags] = {}
    if not gaps.any():
        return blanks
    eggs = table.used_as(*EGG_MEANINGS)
    stages = [i for i in wide if i not in table.used_as(v.UNSTAGED)]
    for column in [*(stages or eggs), *table.used_as(v.UNLIKELY, *v.EFFORT)]:
        blank = gaps & table.blanks(column) & ~(table.no_eggs & (column in table.joined))
        if blank.any():
            blanks[column] = blank
    return blanks


def _refuse_loss_of_eggs(
    table: Table, rows: pd.DataFrame, tow: Ints, blanks: dict[int, Flags]
) -> None:
    """In each survey, refuse to lose over 5% of the eggs, or tows because they have eggs."""
    eggs = np.where(table.no_eggs, 0, np.nan_to_num(table.tried(egg_column(table))).clip(min=0))
    lost_by = {column: np.isin(tow, tow[blank]) for column, blank in blanks.items()}
    lost = np.any(list(lost_by.values()), axis=0)
    surveys = rows["survey"].to_numpy() if "survey" in rows else np.zeros(len(table))
    for survey in np.unique(surveys[lost & (eggs > 0)]):
        own = surveys == survey
        by_tow = pd.Series(eggs[own]).groupby(tow[own]).sum()
        too_many = eggs[own & lost].sum() > MATTERS * by_tow.sum()
        for column, blank in blanks.items():
            of_lost = by_tow[np.unique(tow[own & blank])]
            # A few failed tows may all have eggs by chance.
            chance = (by_tow > 0).mean() ** len(of_lost)
            only_with_eggs = (of_lost > 0).all() and chance < _BY_CHANCE
            if only_with_eggs or (too_many and of_lost.any()):
                cause = (
                    f"is empty, which would leave out {counted(len(of_lost), 'tow')}"
                    f"{', all with eggs, and' if only_with_eggs else ' with'} "
                    f"{of_lost.sum() / by_tow.sum():.1%} of the eggs"
                )
                remedy = _remedy(table, column, own & lost_by[column])
                table.reject(own & blank, column, cause, remedy)


def _remedy(table: Table, column: int, lost: Flags) -> str:
    header = table.headers[column]
    is_effort = column in table.used_as(*v.EFFORT)
    remedy = "Enter it."
    if column in table.used_as(v.FACTOR, v.FRACTION):
        whole = 100 if table.units.get(column) == "%" else 1
        remedy += _if_empty(header, whole, "those samples were counted whole")
    elif not is_effort:
        remedy += _if_empty(header, 0, "no eggs were found there")
    if is_effort and column not in table.joined and column not in table.used_as(v.FACTOR):
        return f'{remedy} To leave those tows out, give --where "{header}!=".'
    for name in table.used_as(v.STATION):
        stations = dict.fromkeys(np.array(table.text(name))[lost])
        if len(stations) <= 10:
            condition = f"{table.headers[name]}!={','.join(stations)}"
            return f'{remedy} To leave those stations out, give --where "{condition}".'
    return f"{remedy} To leave those tows out, choose the others with --where."


def _if_empty(header: str, value: int, condition: str) -> str:
    formula = f"{header} = if_empty('{header}', {value})"
    guess("define", [formula], f"only if {condition}", "needed")
    return f' If {condition}, give --define "{formula}".'


def doubt_made_zeros(table: Table, tow: Ints, kept: Flags) -> None:
    """Warn if our zeros fill a whole ship, cruise or country, which may not have reported."""
    if not (kept & table.no_eggs).any():
        return
    first = np.flatnonzero(kept)[np.unique(tow[kept], return_index=True)[1]]  # of each tow
    made = pd.Series(table.no_eggs[first])
    reported = set()
    for column in range(len(table.headers)):
        if column in table.joined or table.is_ignored(column):
            continue
        if not v.REPORTER.resembles(table.title(column)):
            continue
        groups = made.groupby(np.array(table.text(column))[first]).agg(["all", "size"])
        silent = groups[groups["all"]]
        if len(silent) == len(groups):
            continue
        # As likely as a run of empty tows of that length is among the others.
        usual = (made.sum() - silent["size"].sum() + 1) / (len(made) - silent["size"].sum() + 2)
        silent = silent[usual ** silent["size"] < _BY_CHANCE]
        if (tows := int(silent["size"].sum())) and tows not in reported:
            reported.add(tows)  # a country and its ship are one doubt
            _warn_of_silence(table, column, list(silent.index), tows, len(made))


def _warn_of_silence(table: Table, column: int, names: list[str], tows: int, every: int) -> None:
    header = table.headers[column]
    condition, effect = f"{header}!={','.join(names)}", tows / (every - tows)
    guess("where", [condition], "only if those tows' eggs were not reported")
    warn(
        "zeros_perhaps_unreported",
        f"{table.name}: none of the {tows:,} tows with {header} {listing(names, 5)} has a row of "
        f"these eggs, so all count as zeros. If their eggs were not reported, the mean density is "
        f'{effect:.0%} higher without them: give --where "{condition}". If they are true zeros, '
        f"give --ignore {quoted(header)}.",
        eggs=effect,
    )
