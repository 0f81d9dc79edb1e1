"""The QGIS front end: `plugin/` runs inside QGIS, and the rest here packs it."""
