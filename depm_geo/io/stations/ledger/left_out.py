"""Tows that are left out for want of a value, and zeros that we made. Either can bias the map."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.stations.ledger.evidence import EGG_MEANINGS, egg_column
from depm_geo.io.stations.opening import Opened
from depm_geo.io.tables.records import Reason
from depm_geo.io.tables.table import Table
from depm_geo.io.values.numbers import DECLARED_MISSING
from depm_geo.messages import MATTERS, counted, listing, warn
from depm_geo.questions import ZEROS, Option
from depm_geo.reading_log import guess

_BY_CHANCE = 0.01  # a pattern less likely than this is taken to have a cause


class Kept(NamedTuple):
    """The `rows` to keep, and the tows that are `lost`, each with its reason and all its rows."""

    rows: Flags
    lost: list[tuple[Reason, Flags]]


def rows_that_count(table: Table, tow: Ints) -> Flags:
    """Those whose eggs count, and one row of each tow that has none such."""
    empty = pd.Series(table.no_eggs).groupby(tow)
    return ~table.no_eggs | (empty.transform("all") & (empty.cumcount() == 0)).to_numpy()


def keep_complete_tows(
    opened: Opened, rows: pd.DataFrame, tow: Ints, by_survey: bool = True
) -> tuple[Kept, dict[str, InputError]]:
    """Finish the table. Gives the rows to keep, and the problems of any surveys with bad rows.

    Those rows are of tows that have every value. A tow none of whose eggs count keeps one row.
    Unless `by_survey`, a bad row in any survey is an error.
    """
    table, counts = opened.table, rows_that_count(opened.table, tow)
    gaps = counts & rows["density"].isna().to_numpy()
    blanks = _blank_cells(table, gaps, opened.wide)
    unasked = {i: blank & ~is_declared(table, i) for i, blank in blanks.items()}
    unasked = {column: blank for column, blank in unasked.items() if blank.any()}
    if not table.is_missing():
        _check_balance(table, rows, tow, unasked)
    failures = table.finish(rows.get("survey") if by_survey else None)

    failed = rows["survey"].isin(failures).to_numpy() if failures else np.zeros(len(table), bool)
    counts, gaps = counts & ~failed, gaps & ~failed
    unsampled = counts & np.isin(tow, tow[gaps])
    if not (counts & ~unsampled).any():
        raise InputError(
            f"{table.name}: no tow has a full set of values, so all count as not sampled.\nEnter 0 "
            "where no eggs were found."
        )
    headers = [table.headers[i] for i, blank in blanks.items() if (blank & gaps).any()]
    if gaps.any() and blanks and not unasked:
        table.answer(ZEROS, "given", "a tow with a code for no value was not sampled")
    elif gaps.any():
        table.answer(ZEROS, "shown", "a tow with an empty cell was not sampled")
        warn(
            "tows_not_sampled",
            f"{table.where(gaps)}: not sampled ({' or '.join(headers) or 'a value'} is empty, "
            "NA or -999), so left out, not counted as zero. Enter the value, with 0 for no eggs.",
        )
        if (partial := unsampled & ~np.isin(table.rows, table.rows[gaps])).any():
            warn(
                "stages_not_sampled",
                f"{table.where(partial)}: left out too, as a tow's total needs all its stages.",
            )
    lost = [
        (Reason("left out: not sampled", ", ".join(headers)), unsampled),
        (Reason("left out: in a survey with bad rows", opened.reading.by or ""), failed),
    ]
    return Kept(counts & ~unsampled, lost), failures


def is_declared(table: Table, column: int) -> Flags:
    """The cells that have a code of --missing."""
    return np.array([cell == DECLARED_MISSING for cell in table.columns[column]])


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


def _check_balance(table: Table, rows: pd.DataFrame, tow: Ints, blanks: dict[int, Flags]) -> None:
    """The rule on lost eggs: no survey loses 5% of them in silence, whatever steps lose them.

    Only steps that no setting asked for count. Empty cells that lose so many are an error.
    """
    eggs = np.nan_to_num(table.tried(egg_column(table))).clip(min=0)
    steps = {
        reason.text: table.left_out_by == number
        for number, reason in enumerate(table.reasons)
        if reason.assumed
    }
    in_gaps = np.isin(tow, tow[np.any([*blanks.values(), np.zeros(len(tow))], axis=0)])
    in_gaps &= ~table.no_eggs
    lost = np.any([*steps.values(), in_gaps], axis=0)
    surveys = rows["survey"].to_numpy() if "survey" in rows else np.full(len(table), "")
    for survey in np.unique(surveys[lost & (eggs > 0)]):
        own = surveys == survey
        _refuse_empty_cells(table, np.where(table.no_eggs, 0, eggs), tow, blanks, own)
        in_all = eggs[own & (lost | ~table.no_eggs)].sum()
        shares = {text: eggs[own & step].sum() / in_all for text, step in steps.items()}
        shares["with an empty cell"] = eggs[own & in_gaps].sum() / in_all
        # A step that loses so many by itself has been told already, with its remedy.
        if max(shares.values()) <= MATTERS < sum(shares.values()):
            parts = listing(f"{share:.1%} {text}" for text, share in shares.items() if share)
            warn(
                "eggs_lost",
                f"{table.where(own & lost)}: {sum(shares.values()):.0%} of the eggs are left out "
                f"in all ({parts}). Check each step in the ledger.",
                eggs=sum(shares.values()),
                brief="Several steps of the reading leave out eggs",
            )


def _refuse_empty_cells(
    table: Table, eggs: Floats, tow: Ints, blanks: dict[int, Flags], own: Flags
) -> None:
    """In one survey's rows, refuse to lose over 5% of the eggs, or tows because they have eggs."""
    lost_by = {column: own & np.isin(tow, tow[blank]) for column, blank in blanks.items()}
    by_tow = pd.Series(eggs[own]).groupby(tow[own]).sum()
    is_lost = np.any([*lost_by.values(), np.zeros(len(tow))], axis=0)
    too_many = eggs[is_lost].sum() > MATTERS * by_tow.sum()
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
            table.reject(own & blank, column, cause, _remedy(table, column, lost_by[column]))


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
        if not table.fits(column, v.GEAR):  # a gear that never caught any may be no net at all
            silent = silent[usual ** silent["size"] < _BY_CHANCE]
        if (tows := int(silent["size"].sum())) and tows not in reported:
            reported.add(tows)  # a country and its ship are one doubt
            _doubt_silence(table, column, list(silent.index), tows)


def _doubt_silence(table: Table, column: int, names: list[str], tows: int) -> None:
    header = table.headers[column]
    left_out = table.only_where(f"{header}!={','.join(names)}")
    table.assume(
        ZEROS,
        "zeros_perhaps_unreported",
        f"{table.name}: no tow with {header} {listing(names, 5)} has a row of these eggs.",
        Option(f"those {counted(tows, 'tow')} are zeros", {"ignore": (header,)}),
        Option("their eggs were not reported", left_out.settings),
    )
