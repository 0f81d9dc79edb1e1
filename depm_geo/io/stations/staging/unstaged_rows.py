"""Rows of eggs that have no stage, which go to the stages of their tow in proportion."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.eggs.unstaged import stage_shares
from depm_geo.io import vocabulary as v
from depm_geo.io.stations.ledger.evidence import egg_column
from depm_geo.io.stations.staging.stage_rows import NOT_CHOSEN, TOTALS
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import fold
from depm_geo.messages import note, warn_if_large

EGG_AMOUNTS = ["density", "count", "unlikely"]


def share_unstaged(
    table: Table, rows: pd.DataFrame, tow: Ints, kept: Flags, column: int
) -> tuple[pd.DataFrame, Floats]:
    """The `kept` rows, with their `tow_number`, and each unstaged one replaced by a row a stage.

    With them comes the share of each row's eggs that counts. It is below 1 for unstaged eggs
    if some of them belong to stages that were not chosen.
    """
    rows = rows.assign(tow_number=tow)
    labels = pd.Series(np.where(table.blanks(column), "", table.text(column)))
    named_so, blank = _labelled(labels, v.UNSTAGED.matches), (labels == "").to_numpy()
    unstaged = kept & (named_so | blank) & (rows["density"] > 0).to_numpy()
    eggs, staged = _staged_eggs(table, rows, labels)
    staged &= ~named_so & ~blank
    counted_share = np.ones(len(table))
    if not eggs[staged].any():
        return rows[kept], counted_share
    rows.loc[named_so, "stage"] = ""
    if not unstaged.any():
        return rows[kept], counted_share

    found = pd.DataFrame({"tow": tow, "stage": labels, "eggs": eggs})[staged]
    shares = stage_shares(found, tow[unstaged])
    shares = shares[shares["stage"].isin(labels[~table.no_eggs])].set_index("tow")
    counted_share[unstaged] = (
        shares.groupby("tow")["share"].sum().reindex(tow[unstaged], fill_value=0)
    )
    parts = rows[unstaged].drop(columns="stage").join(shares, on="tow_number")
    parts = parts.fillna({"stage": "", "share": 0})  # its tow has none of the chosen stages
    amounts = parts.columns.intersection(EGG_AMOUNTS)
    parts[amounts] = parts[amounts].mul(parts.pop("share"), axis=0)

    share = eggs[unstaged].sum() / eggs[unstaged | staged].sum()
    text = f"{share:.0%} of the eggs have no stage, and are shared among the stages of their tow."
    if (unstaged & blank).any():
        where = table.where(unstaged & blank, column)
        warn_if_large(
            "taken_as_unstaged",
            f"{where}: {text} To confirm it, enter unstaged as their stage.",
            eggs=share,
        )
    else:
        note(f"{table.origin(column).name}: {text}")
    return pd.concat([rows[kept & ~unstaged], parts]).sort_index(kind="stable"), counted_share


def _labelled(labels: pd.Series, test: Callable[[str], object]) -> Flags:
    return labels.isin([label for label in labels.unique() if test(label)]).to_numpy()


def _staged_eggs(table: Table, rows: pd.DataFrame, labels: pd.Series) -> tuple[Floats, Flags]:
    """Each row's eggs, and whether they are of a stage, even of one that --stages left out."""
    reasons = [number for number, reason in enumerate(table.reasons) if reason.text == NOT_CHOSEN]
    not_chosen = np.isin(table.left_out_by, reasons)
    if not not_chosen.any():
        return np.nan_to_num(rows["density"].to_numpy()), ~table.no_eggs
    not_eggs = _labelled(labels, lambda x: v.LARVAE.resembles(x) or TOTALS.search(fold(x)))
    return np.nan_to_num(table.tried(egg_column(table))), ~table.no_eggs | (not_chosen & ~not_eggs)
