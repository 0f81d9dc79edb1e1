"""The first question: which rows of a table are of one tow.

They are those that share every name, position and time. Only the nets of a layered haul may differ
in position, and then by no more than a ship moves in a haul.
"""

import numpy as np
import pandas as pd
from pyproj import CRS

from depm_geo.arrays import Floats, Ints
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import Column
from depm_geo.messages import listing
from depm_geo.questions import TOWS, Option
from depm_geo.spatial.projection import GEOD, lonlat_from_xy

_SHARED = ["survey", "station", "tow", "x", "y", "date", "hour", "end"]
_NAMING = (
    Column("position", ""),
    v.CRUISE,
    v.STATION,
    v.TOW,
    v.OCCASION,
    v.LON,
    v.LAT,
    v.EASTING,
    v.NORTHING,
    v.DATE,
)
_LONGEST_HAUL_M = 10_000  # two hours at under three knots
_MANY = 0.2  # of the rows


def groups(*columns: object) -> Ints:
    """Number the rows, so that those which agree in every column have one number."""
    frame = pd.DataFrame({i: np.asarray(column) for i, column in enumerate(columns)})
    return frame.groupby(list(frame), dropna=False, sort=False).ngroup().to_numpy()


def _groups_of(frame: pd.DataFrame) -> Ints:
    return groups(*(frame[name] for name in frame))


def occasions(table: Table, rows: pd.DataFrame, kind: Ints, crs: CRS, named: bool) -> Ints:
    """One number for the rows that nothing with a role tells apart.

    `kind` numbers each row's stage and class of eggs. With `named`, the user named the stations.
    """
    summed_tows = [i for i in table.used_as(v.SUMMED) if table.joined and i not in table.joined]
    if table.used_as(v.MIN_DEPTH) or summed_tows:
        words = f"the nets of a haul, if within {_LONGEST_HAUL_M / 1000:g} km of each other"
        table.answer(TOWS, "given" if summed_tows else "shown", words)
        return _hauls(table, rows, kind, crs)
    if table.joined:
        table.answer(TOWS, "given", f"those that are joined to one row of {table.name}")
        return groups(rows["source_row"])

    shared = rows.filter(_SHARED)
    if "station" in rows and not named and _numbers_the_records(table, shared, kind):
        shared = shared.drop(columns="station")
    occasion = _groups_of(shared)
    for column in sorted(set(table.fitting(v.OCCASION)) & set(table.unused())):
        split = groups(occasion, table.text(column))
        if split.max() > occasion.max():
            table.use(column, v.OCCASION.meaning)
            occasion = split
    headers = [table.headers[i] for i in table.used_as(*_NAMING, v.TIME)]
    is_each = occasion.max() + 1 == len(set(table.rows))
    words = "each row is one" if is_each else f"those that agree in {listing(headers)}"
    table.answer(TOWS, "shown", words)
    return occasion


def _numbers_the_records(table: Table, shared: pd.DataFrame, kind: Ints) -> bool:
    """Whether the column of stations, though it differs in every row, does not name the tows."""
    if shared["station"].duplicated().any():
        return False
    (column,) = table.used_as(v.STATION)
    header, place = table.headers[column], _groups_of(shared.drop(columns="station"))
    options = [
        Option(f"'{header}' names the tows", table.naming(v.STATION, header)),
        Option(f"'{header}' numbers the records", {"station": "none"}),
    ]
    kinds_there = pd.Series(groups(kind, table.no_eggs)).groupby(place).transform("nunique")
    has_parts = (kinds_there > 1).mean() >= _MANY
    is_vague = v.STATION.is_fallback(table.title(column))  # such as id
    if has_parts or (is_vague and pd.Series(place).duplicated(keep=False).mean() >= _MANY):
        found = f"{table.name}: '{header}' differs in every row, but rows share their positions."
        table.assume(TOWS, "names_like_record_numbers", found, *options[:: -1 if has_parts else 1])
    return bool(has_parts)


def _hauls(table: Table, rows: pd.DataFrame, kind: Ints, crs: CRS) -> Ints:
    """The nets that share their names are one haul, if they are near and of different kinds."""
    file_rows = rows["source_row"].nunique()
    names = rows.filter(["station"])
    for parent in table.fitting(v.PARENT_EVENT)[:1]:
        # A parent that is a whole cruise does not name a haul.
        if len(set(table.text(parent))) > file_rows / 20:
            names = names.assign(parent=table.text(parent))
    # A name for each net is no help. But different hauls are never one, so theirs always count.
    names = names.loc[:, names.nunique() < file_rows].join(rows.filter(["tow"]))
    has_names = len(names.columns) > 0
    names = names.join(rows.filter(["survey", "date"]))
    place = _groups_of(names.join(rows[["x", "y"]]))
    if not has_names:
        return place
    lonlat = lonlat_from_xy(rows[["x", "y"]].to_numpy(), crs)
    rows_at = pd.Series(place).groupby(place).indices
    haul = place.copy()
    for _, places in pd.Series(place).groupby(_groups_of(names)):
        if places.nunique() > 1:
            nets = [rows_at[each] for each in places.unique()]
            for own in _gathered_nets(nets, kind, lonlat):
                haul[own] = place[own[0]]
    return groups(haul)


def _gathered_nets(nets: list[Ints], kind: Ints, lonlat: Floats) -> list[Ints]:
    """Each net, as its rows, joins the nearest haul within reach that lacks its kind."""
    hauls: list[Ints] = []
    for net in nets:
        away_m = [
            np.inf
            if set(kind[net]) & set(kind[haul])
            else np.nan_to_num(GEOD.inv(*lonlat[net[0]], *lonlat[haul[0]])[2])
            for haul in hauls
        ]
        if min(away_m, default=np.inf) <= _LONGEST_HAUL_M:
            nearest = int(np.argmin(away_m))
            hauls[nearest] = np.append(hauls[nearest], net)
        else:
            hauls.append(net)
    return hauls
