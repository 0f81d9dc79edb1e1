"""Descriptions of a GeoPackage's layers, and aliases of their fields, by its schema extension."""

import errno
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import pandas as pd

from depm_geo.glossary import explanation, meaning

_LAYERS = {
    "stations": "Every tow, with its egg density.",
    "underway": "The middle of each sample of the underway egg pump.",
    "survey_area": "The water that was surveyed.",
    "voronoi": "The water nearest to each position that was towed.",
    "spawning_area": "Each patch where the kriged egg density is above the threshold.",
    "density_bands": "The kriged egg density, in bands.",
    "strata": "The surveyed water of each stratum, with its areas and eggs.",
    "zones": "The surveyed water of each zone, with its areas and eggs.",
    "closures": "Each closure, with its share of the eggs and its verdict.",
    "rectangles": "The rectangles of the official ICES estimator.",
    "proposals": "The closures that are kept and proposed.",
    "blocks": "Each block that could be proposed, with its eggs and how often it is chosen.",
    "land": "The land near the survey: from --coastline, or else GSHHG (Wessel and Smith, LGPL).",
}
# As section F.9 of the GeoPackage standard has them.
_TABLES = """
CREATE TABLE IF NOT EXISTS gpkg_extensions (
    table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL,
    scope TEXT NOT NULL, CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name));
CREATE TABLE IF NOT EXISTS gpkg_data_columns (
    table_name TEXT NOT NULL, column_name TEXT NOT NULL, name TEXT, title TEXT, description TEXT,
    mime_type TEXT, constraint_name TEXT, CONSTRAINT pk_gdc PRIMARY KEY (table_name, column_name),
    CONSTRAINT gdc_tn UNIQUE (table_name, name));
CREATE TABLE IF NOT EXISTS gpkg_data_column_constraints (
    constraint_name TEXT NOT NULL, constraint_type TEXT NOT NULL, value TEXT, min NUMERIC,
    min_is_inclusive BOOLEAN, max NUMERIC, max_is_inclusive BOOLEAN, description TEXT,
    CONSTRAINT gdcc_ntv UNIQUE (constraint_name, constraint_type, value));
"""
_EXTENSION = "gpkg_schema", "http://www.geopackage.org/spec120/#extension_schema", "read-write"


def aliases(layer: pd.DataFrame) -> dict[str, str]:
    """A label with its unit for each field. No two are alike, as the standard asks."""
    found: dict[str, str] = {}
    for field in layer.columns.drop("geometry", errors="ignore"):
        label = str(meaning(field, layer))
        found[field] = f"{label} [{field}]" if label in found.values() else label
    return found


def label_package(path: Path, layers: Mapping[str, pd.DataFrame]) -> None:
    """Only the columns of the `layers` are needed, and not their rows."""
    try:
        with closing(sqlite3.connect(path)) as package, package:
            package.execute("PRAGMA synchronous = OFF")  # it is copied to its place afterwards
            package.executescript(_TABLES)
            for table in ("gpkg_data_columns", "gpkg_data_column_constraints"):
                row = (table, None, *_EXTENSION)
                package.execute("INSERT INTO gpkg_extensions VALUES (?, ?, ?, ?, ?)", row)
            for name, layer in layers.items():
                package.execute(
                    "UPDATE gpkg_contents SET description = ? WHERE table_name = ?",
                    (_LAYERS.get(name, ""), name),
                )
                package.executemany(
                    "INSERT INTO gpkg_data_columns VALUES (?, ?, ?, ?, ?, NULL, NULL)",
                    [
                        (name, field, alias, alias, explanation(field, name))
                        for field, alias in aliases(layer).items()
                    ],
                )
    except sqlite3.Error as error:
        raise OSError(errno.EIO, f"{path.name} could not be written ({error})") from error
