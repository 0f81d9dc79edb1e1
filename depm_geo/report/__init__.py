"""The HTML page, and the GIS styles."""
