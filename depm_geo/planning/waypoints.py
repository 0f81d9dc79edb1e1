"""Writing planned stations for a ship's plotter."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd


def write_gpx(stations: pd.DataFrame, path: Path) -> None:
    """Waypoints alone: a route would invite sailing straight lines that may cross land."""
    root = Element(
        "gpx", version="1.1", creator="depm-geo", xmlns="http://www.topografix.com/GPX/1/1"
    )
    for row in stations.itertuples():
        point = SubElement(root, "wpt", lat=f"{row.latitude:.6f}", lon=f"{row.longitude:.6f}")
        SubElement(point, "name").text = row.station
        SubElement(point, "desc").text = row.stratum
    path.write_bytes(tostring(root, encoding="utf-8", xml_declaration=True))
