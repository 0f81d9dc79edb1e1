"""The stage of each row of eggs, and which stages count."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Ints
from depm_geo.eggs.ageing import stage_name
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import fold
from depm_geo.messages import UNMEASURED, counted, listing, note, warn
from depm_geo.reading_log import Standing, guess
from depm_geo.spatial.regions import natural_order

NOT_CHOSEN = "not chosen by --stages"
NOT_EGGS = "larvae, or sums of other stages"
TOTALS = re.compile(r"\b(sub)?(totals?|all|sum|todos|tous|suma)\b")
_EGG_STAGE = re.compile(
    r"(e|st|s)?\W*(\d+|[ivx]+)\W?[a-z]?|[a-z]|"
    r"(eggs?|early|mid|middle|late|dead)( eggs?| stage)?"
)


def chosen_stages(table: Table, column: int, wanted: Sequence[str]) -> Flags:
    """The rows of the stages that the user chose, and those with no stage."""
    stages = pd.Series(table.text(column)).map(stage_name)
    present = sorted(set(stages[~table.blanks(column)]), key=natural_order)
    if absent := [name for name in wanted if stage_name(name) not in present]:
        raise InputError(
            f"{table.origin(column).name} has no stage {listing(absent)}.\nGive --stages some of "
            f"{listing(present, 30)}."
        )
    if doubted := [name for name in wanted if v.LARVAE.resembles(name)]:
        warn(
            "stages_of_larvae",
            f"--stages counts {listing(doubted)} as eggs, though the name is one for larvae.",
            eggs=UNMEASURED,
        )
    unstaged = stages.isin([name for name in present if v.UNSTAGED.matches(name)])
    return (stages.isin(map(stage_name, wanted)) | unstaged).to_numpy() | table.blanks(column)


def counted_stages(table: Table, column: int, density: pd.Series) -> Flags:
    """The rows that count when the user has not chosen: all but larvae and subtotals."""
    stages = pd.Series(np.where(table.blanks(column) | table.no_eggs, "", table.text(column)))
    sums = density.groupby(stages.map(stage_name)).sum().drop("", errors="ignore")
    totals = [name for name in sums.index if TOTALS.search(fold(name))]
    left_out = [name for name in sums.index if v.LARVAE.resembles(name) or _sums_up(name, sums)]
    kept = [name for name in sums.index if name not in (*totals, *left_out)]
    odd = [
        name for name in kept if not (_EGG_STAGE.fullmatch(fold(name)) or v.UNSTAGED.matches(name))
    ]
    if totals or left_out or odd:
        _offer_stages(sums[kept], "needed" if totals else "possible")
    table.reject(
        stages.map(stage_name).isin(totals).to_numpy(),
        column,
        "is a total, which would count the eggs twice",
        "Choose the stages with --stages; they are summed for you.",
    )
    for names, fate in (
        (left_out, "left out, as larvae or as the sum of other stages"),
        (odd, "summed with the others, but not known to be a stage of eggs"),
    ):
        if names:
            share = sums[names].sum() / (sums[kept].sum() or np.nan)
            warn(
                "doubtful_stage",
                f"{table.origin(column).name}: {table.headers[column]} {listing(names)} is "
                f"{fate}{f' ({share:.0%} of the sum)' * bool(share >= 0)}. Choose the "
                "stages with --stages.",
                eggs=share,
            )
    return ~stages.map(stage_name).isin(left_out).to_numpy()


def _offer_stages(sums: pd.Series, standing: Standing) -> None:
    """The numbered stages whose eggs are not the sum of two others'; or if there are none, all."""
    every = sorted((name for name in sums.index if not v.UNSTAGED.matches(name)), key=natural_order)
    pairs = [sums[a] + sums[b] for a, b in combinations(every[:30], 2) if sums[a] and sums[b]]
    numbered = [name for name in every if re.search(r"\d", name) or _EGG_STAGE.fullmatch(name)]
    plain = [name for name in numbered if not np.isclose(sums[name], pairs, rtol=1e-6).any()]
    guess("stages", [",".join(plain or every)], "the stages that are eggs, each once", standing)


def doubt_subtotals(table: Table, rows: pd.DataFrame, tow: Ints, header: str) -> None:
    """Warn of a stage that is the sum of a run of others in every tow, whatever it is called."""
    counted_rows = rows.assign(tow=tow)[(rows["density"] > 0) & (rows["stage"] != "")]
    eggs = counted_rows.groupby(["tow", "stage"], sort=False)["density"].sum().unstack(fill_value=0)
    eggs = eggs[sorted(eggs, key=natural_order)]
    if not 3 <= eggs.shape[1] <= 30:
        return
    sums = eggs.sum().to_dict()
    for name in eggs:
        if parts := _run_that_sums_to(name, eggs, sums):
            share = sums[name] / (sum(sums.values()) - sums[name])
            warn(
                "subtotal_counted",
                f"{table.name}: {header} {name} is the sum of {listing(parts)} in every tow, so "
                f"those eggs count twice, which adds {share:.0%}. Leave it out with --stages.",
                eggs=share,
            )


def _run_that_sums_to(name: str, eggs: pd.DataFrame, sums: dict[str, float]) -> list[str]:
    """The first run of other stages that has this one's eggs in every tow, to within 1%."""
    if eggs[name].nunique() <= 3:
        return []
    others = [other for other in eggs if other != name]
    for first, last in combinations(range(len(others)), 2):
        run = others[first : last + 1]
        # The totals are quick to compare, and rule out nearly every run.
        if abs(sum(sums[stage] for stage in run) - sums[name]) > 0.01 * sums[name]:
            continue
        if np.allclose(eggs[run].sum(axis=1), eggs[name], rtol=0.01):
            return run
    return []


def _sums_up(name: str, sums: pd.Series) -> bool:
    """Whether a label such as 1+2, I-III, or 1 beside 1a and 1b, holds the eggs of its parts."""
    parts = [stage_name(part) for part in re.split(r"\s*[+&,/-]\s*", name)]
    if len(parts) == 2 and "-" in name and all(map(str.isdecimal, parts)):
        first, last = map(int, parts)
        parts = [other for other in sums.index if other.isdecimal() and first <= int(other) <= last]
    elif len(parts) == 1:
        parts = [o for o in sums.index if o[-1] in "abc" and stage_name(o[:-1].strip()) == name]
    if len(parts) < 2 or not set(parts) <= set(sums.index) - {name}:
        return False
    return bool(sums[name] > 0 and np.isclose(sums[name], sums[parts].sum(), rtol=0.01))


def note_stages(table: Table, stages: pd.Series, tows: int) -> None:
    names = listing(sorted(set(stages) - {""}, key=natural_order), 30)
    note(f"{table.name}: these stages are summed, giving {counted(tows, 'tow')}: {names}.")
