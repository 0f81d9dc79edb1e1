import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import depm_geo as dg
from depm_geo.io.reading import Reading
from depm_geo.io.survey.season_tables import load_rectangles, load_seasons
from tests.helpers import mentions, save, shared

pytestmark = pytest.mark.usefixtures("quick")


def grid(west=-130.0):
    column, row = (x.ravel() for x in np.meshgrid(range(4), range(3)))
    lon = (west + 0.25 + column / 2 + 180) % 360 - 180
    return pd.DataFrame({"lon": lon, "lat": -39.75 + row / 2, "sea_area_km2": 2000.0})


@pytest.mark.parametrize("west", [-130.0, 179.0])
def test_filling_in_by_hand(tmp_path, west):
    """From the north, the rows are (5, 7, 9, none), not sampled, and (1 and 3, 4, none, none)."""
    cells = grid(west)
    tows = cells.loc[[0, 0, 1, 8, 9, 10], ["lon", "lat"]].assign(density=[1, 3, 4, 5, 7, 9])
    tows.iloc[1, 1] += 0.1
    tows.loc[99] = cells["lon"][0], -40.2, 30
    rectangles = save(cells, tmp_path / "r.csv")
    result = dg.run(
        save(tows, tmp_path / "s.csv"), rectangles=rectangles, coastline="none", formats="shp"
    )
    result.write(tmp_path / "out")
    assert gpd.read_file(tmp_path / "out/shp/rectangles.shp")["filled"].sum() == 2
    layer = result.layers["rectangles"]
    filled = [(2 + 4 + 5 + 7) / 4, (2 + 4 + 5 + 7 + 9) / 5]
    assert layer["density"][layer["filled"]].tolist() == approx(filled)
    assert result.tables["rectangles"]["total_eggs"][0] == approx(2e9 * (27 + sum(filled)))
    assert result.strata["survey_area_km2"][0] == approx(layer.area.sum() / 1e6, rel=1e-4)
    assert mentions(result.warnings, "row 8", "in no rectangle", "50.8%")


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("lon", -129.6, "off the grid"),
        ("sea_area_km2", 2e9, "more than"),
        ("lon", -129.25, "repeated"),
    ],
)
def test_bad_rectangles(tmp_path, column, value, words):
    cells = pd.concat([grid(), grid(-128)], ignore_index=True)
    cells.loc[0, column] = value
    with pytest.raises(dg.InputError, match=f"r.csv, rows? 2.*{words}"):
        load_rectangles(save(cells, tmp_path / "r.csv"), Reading())


def test_the_western_mackerel_of_2019():
    """The figures are those of two separate scripts, in R and Python, on ICES's files."""
    tows = dg.read_stations(
        shared("ices-mackerel/tows_2019.csv"), where="Component=W", by="Period", lon="declon",
        lat="declat", count="Raised_MacStage1", depth="Sdepth", volume="VolFilt",
        temperature="Temp20m,TempSur(5m)", stage_duration="mackerel",
    )  # fmt: skip
    rectangles = load_rectangles(shared("ices-mackerel/rectangles_west.csv"), Reading())
    (season,) = load_seasons(shared("ices-mackerel/periods_west.csv"), Reading())
    layers = [rectangles.estimate(part) for _, part in tows.groupby("survey")]
    daily = [layer["eggs"].sum() for layer in layers]
    assert daily == approx([3.700e10, 1.135e13, 1.762e13, 1.141e13, 4.607e12, 5.665e11], rel=0.002)
    km2 = [245_086, 564_134, 556_984, 974_500, 1_068_192, 420_875]
    assert [layer["sea_area_km2"].sum() for layer in layers] == approx(km2, rel=0.005)
    assert (season.weights() @ daily).sum() == approx(1.216e15, rel=0.002)


def test_the_interval_rests_on_the_weight_of_each_tow(tmp_path):
    """The middle row is filled in. Its rectangles have 4, 6, 6 and 4 sampled neighbours."""
    cells = grid()
    tows = cells.loc[[0, 0, 1, 2, 3, 8, 9, 10, 11], ["lon", "lat"]].assign(eggs_m2=range(1, 10))
    rectangles = load_rectangles(save(cells, tmp_path / "r.csv"), Reading())
    end, middle = 1 + 1 / 4 + 1 / 6, 1 + 1 / 4 + 1 / 6 + 1 / 6
    weights = 2e9 * np.array([end / 2, end / 2, middle, middle, end, end, middle, middle, end])
    assert rectangles.weights_m2(dg.read_stations(tows)) == approx(weights)
    result = dg.run(tows, rectangles=cells, coastline="none", replicates=100, outputs="tables")
    (row,) = result.tables["rectangles"].to_dict("records")
    assert row["total_eggs"] == approx(weights @ tows["eggs_m2"])
    assert (
        0.4
        < row["total_eggs_lo"] / row["total_eggs"]
        < 1
        < row["total_eggs_hi"] / row["total_eggs"]
        < 3
    )
