"""Nets that open and close at depth. Each samples one layer, and a tow is the sum of its layers."""

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.messages import MATTERS, note, warn
from depm_geo.questions import ROWS, Option


def depth_sampled(table: Table, bottom: Floats, sampled: Flags) -> Floats:
    """The thickness of each row's layer if the nets are layered, and else its depth."""
    taken = {*table.in_formulas(), *table.used_as(v.DEPTH)}
    found = [i for i in table.fitting(v.MIN_DEPTH) if i not in taken and not table.is_ignored(i)]
    found = [i for i in found if i in table.formulas] or found
    if len(found) != 1:
        return bottom
    top, known = tops_m(table, found[0]), sampled & np.isfinite(bottom)
    if not (deep := known & (top > 0)).any():
        return bottom
    header, deepest = table.headers[found[0]], table.headers[table.used_as(v.DEPTH)[0]]
    # In layers, many nets close about where the usual deep one opens.
    closing = (bottom[known] <= np.median(top[deep]) / 0.9).sum()
    upside_down = deep & (top >= bottom)
    if closing < deep.sum() / 4 or upside_down.sum() > deep.sum() / 2:
        table.assume(
            ROWS,
            "nets_below_surface",
            f"{table.where(deep)}: '{header}' is not 0.",
            Option("every net stands for the water up to the surface", {"ignore": (header,)}),
            Option(
                "each stands for its own layer alone",
                {"define": (f"depth = '{deepest}' - '{header}'",), "depth": None},
            ),
        )
        return bottom
    table.use(found[0], v.MIN_DEPTH.meaning)
    note(f"{table.name}: each net samples from '{header}' to '{deepest}'; a tow is their sum.")
    table.reject(upside_down, found[0], f"is not above {deepest}", "Correct the net's depths.")
    if (empty := known & np.isnan(table.tried(found[0])) & ~table.no_eggs).any():
        table.answer(ROWS, "assumed", f"an empty '{header}' is the surface")
        warn(
            "empty_top_of_layer",
            f"{table.where(empty, found[0])}: '{header}' is empty, and is taken to be the surface. "
            f"To confirm it, give --define \"{header} = if_empty('{header}', 0)\".",
        )
    return np.where(upside_down, np.nan, bottom - top)


def tops_m(table: Table, column: int) -> Floats:
    """The depth at which each net closed. An empty cell is the surface."""
    size = units.size_if_stated(table.says(column), units.LENGTH_M)
    return np.nan_to_num(table.tried(column)) * size


def check_layers(table: Table, rows: pd.DataFrame, tow: Ints) -> None:
    """A tow's layers should reach from the surface to its deepest net, once."""
    column = table.used_as(v.MIN_DEPTH)[0]
    top = tops_m(table, column)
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
