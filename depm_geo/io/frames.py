"""A pandas DataFrame or a GeoDataFrame, given in Python where a file would be."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd

from depm_geo.errors import InputError
from depm_geo.io.values.cells import Cell, Sheet, check_size

if TYPE_CHECKING:
    _LocalPath = Path
else:
    _LocalPath = type(Path())  # before Python 3.12, Path itself cannot have a subclass

Frame: TypeAlias = pd.DataFrame | gpd.GeoSeries


class FramePath(_LocalPath):
    """Stands in the settings where the path of a file would, so that every reader takes a frame.

    Its name is what messages call the frame. A copy that is sent to a worker has the name alone.
    """

    frame: pd.DataFrame


def frame_path(frame: Frame, name: str) -> FramePath:
    """The frame with plain headers, and any named index as columns. The user's is not changed."""
    if isinstance(frame, gpd.GeoSeries):
        frame = gpd.GeoDataFrame(geometry=frame)
    if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name not in frame:
        frame = pd.DataFrame(frame)
    named = [level for level in frame.index.names if level and level not in frame.columns]
    frame = (frame.reset_index(level=named) if named else frame).reset_index(drop=True)
    if isinstance(frame.columns, pd.MultiIndex):
        frame.columns = [" ".join(map(str, parts)).strip() for parts in frame.columns]
    if frame.empty:
        raise InputError(f"{name} has no rows.\nCheck any filter that made it.")
    check_size(name, len(frame), frame.size)
    path = FramePath(name)
    path.frame = frame
    return path


def numbered_frames(entries: Sequence[Any], setting: str) -> list[Any]:
    """A list of files, in which each frame is named by its place, as in "closures 2".

    An entry may also be a mapping that has a frame as its `file`.
    """
    found: list[Any] = []
    for number, entry in enumerate(entries, 1):
        name = f"{setting} {number}"
        if isinstance(entry, Frame):
            found.append(frame_path(entry, name))
        elif isinstance(entry, Mapping) and isinstance(entry.get("file"), Frame):
            found.append({**entry, "file": frame_path(entry["file"], name)})
        else:
            found.append(entry)
    return found


def frame_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    """Its rows are numbered as they would be in a spreadsheet, under a header in row 1."""
    rows = [list(map(as_cell, row)) for row in frame.itertuples(index=False, name=None)]
    filled = [row if any(cell != "" for cell in row) else [] for row in rows]
    return Sheet(name, [[str(header) for header in frame.columns], *filled], ["a DataFrame"])


def as_cell(value: Any) -> Cell:
    """A value of a frame, as a workbook would hold it."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, dt.datetime):
        moment = pd.Timestamp(value).to_pydatetime(warn=False)
        return moment.isoformat() if moment.tzinfo else moment
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()
