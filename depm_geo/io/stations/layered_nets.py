"""Nets that open and close at depth. Each samples one layer, and a tow is the sum of its layers."""

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.messages import MATTERS, note, quoted, warn, warn_if_large


def depth_sampled(table: Table, bottom: Floats, sampled: Flags) -> Floats:
    """The thickness of each row's layer if the nets are layered, and else its depth."""
    taken = {*table.in_formulas(), *table.used_as(v.DEPTH)}
    found = [i for i in table.fitting(v.MIN_DEPTH) if i not in taken and not table.is_ignored(i)]
    if len(found) != 1:
        return bottom
    top = _tops_m(table, found[0])
    known = sampled & np.isfinite(top + bottom)
    if not (top[known] > 0).any():
        return bottom
    header, deepest = table.headers[found[0]], table.headers[table.used_as(v.DEPTH)[0]]
    # Some nets open about where others close.
    stacked = np.ptp(top[known]) > 0 and top[known].max() >= 0.9 * bottom[known].min()
    if stacked and (top < bottom)[known].all():
        table.use(found[0], v.MIN_DEPTH.meaning)
        note(f"{table.name}: each net samples from '{header}' to '{deepest}'; a tow is their sum.")
        return bottom - top
    share = float(top[known].sum() / bottom[known].sum())
    warn_if_large(
        "nets_below_surface",
        f"{table.name}: '{header}' is not always 0, but every net is taken to reach the surface. "
        f'The layers alone have {share:.0%} less water. For those, give --define "depth = '
        f"'{deepest}' - '{header}'\"; if the nets stand for all of it, --ignore {quoted(header)}.",
        eggs=share,
    )
    return bottom


def _tops_m(table: Table, column: int) -> Floats:
    return table.tried(column) * units.size_if_stated(table.says(column), units.LENGTH_M)


def haul_of_layers(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The columns that the nets of one haul share, though the ship moved between them."""
    file_rows = rows["source_row"].nunique()
    names = rows.filter(["station", "tow"])
    for parent in table.fitting(v.PARENT_EVENT)[:1]:
        # A parent that is a whole cruise does not name a haul.
        if len(set(table.text(parent))) > file_rows / 20:
            names = names.assign(parent=table.text(parent))
    names = names.loc[:, names.nunique() < file_rows]  # a name for each net is no help
    place = rows.filter(["x", "y"]) if names.columns.empty else names
    return place.join(rows.filter(["survey", "date"]))


def check_layers(table: Table, rows: pd.DataFrame, tow: Ints) -> None:
    """A tow's layers should reach from the surface to its deepest net, once."""
    column = table.used_as(v.MIN_DEPTH)[0]
    top = _tops_m(table, column)
    layers = pd.DataFrame({"tow": tow, "top": top, "thickness": rows["depth_m"]})
    layers = layers.dropna().drop_duplicates()
    covered = layers.groupby("tow")["thickness"].sum()
    depth = (layers["top"] + layers["thickness"]).groupby(layers["tow"]).max()
    odd = covered.index[(covered / depth - 1).abs() > 2 * MATTERS]
    if len(odd):
        share = covered[odd].sum() / depth[odd].sum()
        warn(
            "layers_incomplete",
            f"{table.where(np.isin(tow, odd))}: by '{table.headers[column]}', the layers of these "
            f"tows cover {share:.0%} of the water above their deepest net. If the nets of a haul "
            "have not been summed, name the column that they share with --station.",
            eggs=abs(covered.sum() / depth.sum() - 1),
        )
