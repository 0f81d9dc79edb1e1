"""A user's text is drawn as text, in every kind of name that reaches a figure."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.text import Text

import depm_geo as dg
from tests.helpers import save, station_table

# Each is markup to mathtext, HTML, str.format or a legend. None is barred from a file's name.
PIECES = ["$x_$", "$^$", "$", "_", "{0}", "%s", "&amp;", "#", "é", "'", "[b]", " "]
NAMES = st.lists(st.sampled_from(PIECES), min_size=1, max_size=3).map("".join)


def awkward_run(word, folder):
    """The word is in the title, and in the names of everything that the user names."""
    days = {f"{word}s1": "2020-03-10", f"{word}s2": "2020-04-10"}
    tows = pd.concat(station_table().assign(survey=x, date=day) for x, day in days.items())
    tows[f"{word}col"], tows["station"] = tows["lat"], word + tows["station"]
    halves = [shapely.box(west, -41, west + 1, -39) for west in (-131, -130)]
    regions = gpd.GeoDataFrame({"name": [f"{word}W", f"{word}E"]}, geometry=halves, crs=4326)
    closure = pd.DataFrame([{"name": f"{word}c", "lon": -130, "lat": -40, "radius_km": 8}])
    plans = [save(closure, folder / f"p{word.replace('#', '')}{n}.csv") for n in (1, 2)]
    periods = {
        "survey": [*days, "season"],
        "start": ["2020-03-01", "2020-04-01", "2020-02-15"],
        "end": ["2020-03-31", "2020-04-30", "2020-05-15"],
    }
    return dg.run(
        tows, by="survey", title=f"{word}t", strata=regions, zones=regions, closures=plans,
        surfaces=[f"{word}col"], daily=True, season=pd.DataFrame(periods), coastline="none",
        fishing=tows[["lon", "lat"]].assign(hours=1), cell_size=4000, outputs="figures,map",
    )  # fmt: skip


@pytest.mark.usefixtures("quick")
def test_no_name_is_read_as_markup(tmp_path_factory, monkeypatch):
    texts = []

    def labels_only(plot, kinds, *_):
        """Drawing would take long, and only the texts can fail."""
        figure = Figure(figsize=plot.size)
        plot.draw(figure.add_subplot())
        texts.extend(each for each in figure.findobj(Text) if each.get_text())
        return [b""] * len(kinds)

    monkeypatch.setattr("depm_geo.results.figure_files.rendered", labels_only)

    @settings(max_examples=2)
    @example("_$x_$")
    @given(NAMES)
    def check(word):
        folder = tmp_path_factory.mktemp("names")
        texts.clear()
        awkward_run(word, folder).write(folder / "out")
        own = [each for each in texts if "$" in each.get_text()]
        assert not [each.get_text() for each in own if each.get_parse_math()]
        for ending in ("t", "s1", "W", "c"):
            assert any(f"{word}{ending}".strip() in x.get_text() for x in texts), ending
        assert any(x.get_text().endswith("col") for x in texts)  # a header's _ is shown as a space

    check()
