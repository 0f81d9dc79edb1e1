"""Noticing that a table holds several cruises, which would be pooled into one wrong map."""

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.messages import UNMEASURED, listing, warn
from depm_geo.reading_log import Standing, guess
from depm_geo.spatial.positions import nearest_distances

# A cruise runs for weeks; a longer pause between tows means another cruise.
_CRUISE_GAP = pd.Timedelta(days=60)


def warn_if_several_cruises(table: Table, tows: pd.DataFrame, has_repeats: bool) -> None:
    """With `has_repeats`, the user has said that positions were towed more than once."""
    signs, xy = [], tows[["x", "y"]].to_numpy()
    rows = np.searchsorted(table.rows, tows["source_row"])
    free = {*table.unused(), *table.used_as(v.OCCASION)}
    periods = [i for i in table.fitting(v.PERIOD) if all(map(str.isdigit, table.values(i)))]
    named = [i for i in table.fitting(v.CRUISE) + periods + table.fitting(v.YEAR) if i in free]
    for column in dict.fromkeys(named + sorted(free)):
        cells = table.columns[column]
        if not 1 < len(set(cells) - {""}) <= (len(cells) if column in named else len(tows) / 10):
            continue
        labels = np.array(table.text(column))[rows]
        if column in named or _repeat_one_grid(xy, labels):
            values = listing(filter(None, dict.fromkeys(labels)), 4)
            apart = column in named and (_repeat_one_grid(xy, labels) or _take_turns(tows, labels))
            standing: Standing = "borne out" if apart else "possible"
            guess("by", [table.headers[column]], f"cruises {values}", standing)
            signs.append(f"'{table.headers[column]}' has the values {values}")
    if "date" in tows and (gap := tows["date"].sort_values().diff().max()) > _CRUISE_GAP:
        signs.append(f"its dates have a gap of {gap.days} days")
    if tows.duplicated(["x", "y"], keep=False).mean() > 0.5 and not has_repeats:
        signs.append("most positions come more than once")
    if signs:
        warn(
            "cruises_pooled",
            f"{table.name} may hold several cruises, which are pooled here as one: "
            f"{'; '.join(signs)}. Name the column of cruises with --by, or a column of egg stages "
            "with --stage.",
            area=UNMEASURED,
            eggs=UNMEASURED,
        )


def _take_turns(tows: pd.DataFrame, labels: np.ndarray) -> bool:
    """Whether the dates have a long gap, and each label is all on one side of any such gap."""
    if "date" not in tows:
        return False
    dated = pd.DataFrame({"date": tows["date"], "label": labels}).dropna().sort_values("date")
    spell = (dated["date"].diff() > _CRUISE_GAP).cumsum()
    return spell.nunique() > 1 and bool((spell.groupby(dated["label"]).nunique() == 1).all())


def _repeat_one_grid(xy: Floats, labels: np.ndarray) -> bool:
    """Whether stations of different labels lie much closer together than chance would put them."""
    groups = [xy[labels == label] for label in np.unique(labels)] if len(set(labels)) <= 50 else []
    if len(groups) < 2 or min(map(len, groups)) < 5:
        return False
    within = np.median(np.concatenate([nearest_distances(group) for group in groups]))
    # Dealing stations at random into k groups widens their spacing by at most k times.
    return bool(within > 1.5 * len(groups) * np.median(nearest_distances(xy)))
