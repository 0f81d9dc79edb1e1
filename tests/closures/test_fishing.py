"""Fishing in closures, against a case worked by hand.

Four ICES rectangles lie in a row in the open Atlantic, each with even eggs and even effort:

    rectangle      20B0  20B1  20B2  20B3
    eggs/m2          40    10    10     0
    hours            20    10    30    40
    pressure        800   100   300     0    which is 1,200 in all

Closing 20B0 displaces 20% of the hours and removes 800 / 1,200 of the pressure. If those boats join
the rest, it is (400 / 1,200) / 0.8 of what it was: 58.3% lower. Closing 20B3 displaces 40% and
removes none, so when its boats move the pressure is 1 / 0.6 of what it was: 66.7% higher.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pytest import approx
from rasterio.transform import from_origin

import depm_geo as dg
from depm_geo.closures.in_words import closure_sentences
from depm_geo.io.closures.fishing_files import load_fishing
from depm_geo.io.reading import Reading
from tests.helpers import mentions, save

pytestmark = pytest.mark.usefixtures("quick")
WEST, SOUTH, NORTH = np.arange(-40, -36), 45.5, 46
EGGS, HOURS = np.array([40, 10, 10, 0]), np.array([20, 10, 30, 40])
CODES, BLOCKS = ["20B0", "20B1", "20B2", "20B3"], shapely.box(WEST, SOUTH, WEST + 1, NORTH)
COLUMNS = ["fishing_pct", "pressure_removed_pct", "pressure_spread_pct"]
# The third closure is the western half of 20B2, and TOTAL is all three.
BY_HAND = np.array([[20, -66.67, -58.33], [40, 0, 66.67], [15, -12.5, 2.94], [75, -79.17, -16.67]])


def grid(across, down):
    lon, lat = np.meshgrid((np.arange(across) + 0.5) / across, (np.arange(down) + 0.5) / down)
    return pd.DataFrame({"lon": -40 + 4 * lon.ravel(), "lat": SOUTH + lat.ravel() / 2})


def block_of(places):
    return (places["lon"] + 40).astype(int).to_numpy()


@pytest.fixture
def run(tmp_path):
    tows = grid(32, 5)
    save(tows.assign(eggs_m2=EGGS[block_of(tows)]), tmp_path / "tows.csv")
    gpd.GeoSeries([shapely.box(-40, SOUTH, -36, NORTH)], crs=4326).to_file(tmp_path / "sea.geojson")
    sides = {"west": [-40, -37, -38], "east": [-39, -36, -37.5], "south": SOUTH, "north": NORTH}
    save(pd.DataFrame({"name": ["Rich", "Empty", "Half"], **sides}), tmp_path / "closures.csv")

    def call(fishing, command=dg.run, **settings):
        if isinstance(fishing, pd.DataFrame):
            fishing = save(fishing, tmp_path / "logbook.csv")
        usual = {"closures": tmp_path / "closures.csv", "cell_size": 1000, "outputs": "tables"}
        files = {"boundary": tmp_path / "sea.geojson", "fishing": fishing}
        return command(tmp_path / "tows.csv", **files | usual | settings)

    return call


def by_codes(hours=HOURS):
    return pd.DataFrame({"rectangle": CODES, "hours": hours})


def as_polygons(folder, crs=4326):
    blocks = gpd.GeoDataFrame({"hours": HOURS}, geometry=BLOCKS, crs=4326)
    dg.project(blocks, crs).to_file(folder / "blocks.gpkg")
    return folder / "blocks.gpkg"


def as_points(_, count=4000):
    """Evenly spread but on no grid: the golden ratio gives their latitudes."""
    n = np.arange(count) + 0.5
    points = pd.DataFrame({"lon": -40 + 4 * n / count, "lat": SOUTH + n * 0.6180339887 % 1 / 2})
    return points.assign(hours=HOURS[block_of(points)] * 4 / count)


def as_centres(_):
    centres = grid(12, 3).round(4)
    return centres.assign(hours=HOURS[block_of(centres)] / 9)


def as_raster(folder, values=None):
    values = np.tile(np.repeat(HOURS / 8, 4), (2, 1)) if values is None else values
    shape = {"width": 16, "height": 2, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    place = from_origin(-40, NORTH, 0.25, 0.25)
    with rasterio.open(folder / "hours.tif", "w", transform=place, **shape) as raster:
        raster.write(values, 1)
    return folder / "hours.tif"


@pytest.mark.parametrize(
    "form",
    [
        as_polygons,
        lambda f: as_polygons(f, 32624),
        as_points,
        as_centres,
        as_raster,
        lambda _: by_codes(),
    ],
)
def test_each_form_of_effort_gives_the_case_worked_by_hand(run, tmp_path, form):
    closures = run(form(tmp_path), effort="hours").closures
    assert closures[COLUMNS].to_numpy() == approx(BY_HAND, rel=0.01, abs=0.2)


def test_rows_of_one_place_are_summed_and_conditions_choose_them(run):
    months = [by_codes(HOURS * share).assign(month=n) for n, share in ((3, 0.25), (4, 0.75))]
    logbook = pd.concat([*months, by_codes(500).assign(month=8)])
    closures = run(logbook, fishing_where="month=3,4").closures
    assert closures["fishing_pct"].tolist() == approx(BY_HAND[:, 0], rel=1e-3)


def in_small_parts(monkeypatch):
    monkeypatch.setattr("depm_geo.io.tables.delimited._LINES_A_PART", 500)
    monkeypatch.setattr("depm_geo.io.tables.delimited._BYTES_A_PART", 15_000)


def test_a_long_logbook_is_read_like_a_short_one(run, monkeypatch):
    points = as_points(None)
    logbook = pd.concat([points.assign(gear="OTB"), points.assign(gear="GN", hours=1)])
    short = run(logbook, fishing_where="gear=OTB").closures
    in_small_parts(monkeypatch)
    long = run(logbook, fishing_where="gear=OTB")
    assert mentions(long.notes, "4,000 of 8,000 rows have gear=OTB")
    pd.testing.assert_frame_equal(long.closures, short)
    logbook.iloc[7000, 2] = -1
    with pytest.raises(dg.InputError, match="row 7002: hours is negative"):
        run(logbook)
    in_words = run(points.assign(lon=[f"{-x:.9f} W" for x in points["lon"]])).closures
    pd.testing.assert_frame_equal(in_words, short)


@pytest.mark.parametrize("row", [5, 1500])
@pytest.mark.parametrize(("decimal", "thousands"), [(".", "1,200"), (",", "1.200")])
def test_a_long_logbook_never_takes_thousands_for_decimals(
    tmp_path, monkeypatch, row, decimal, thousands
):
    in_small_parts(monkeypatch)
    lines = ["lon;lat;hours", *["137.25;-34.75;2.5".replace(".", decimal)] * 2000]
    (path := tmp_path / "logbook.csv").write_text("\n".join(lines))
    assert load_fishing(path, Reading()).amounts.sum() == 5000

    lines[row - 1] = f"137{decimal}25;-34{decimal}75;{thousands}"
    path.write_text("\n".join(lines))
    with pytest.warns(dg.DepmWarning, match="is read as 1200"):
        assert load_fishing(path, Reading()).amounts.sum() == 5000 - 2.5 + 1200


def test_landings_give_only_their_share(run):
    closures = run(by_codes().rename(columns={"hours": "kg"}), landings="kg").closures
    assert closures["fishing_pct"].tolist() == approx(BY_HAND[:, 0], rel=1e-3)
    assert not closures.filter(like="pressure").columns.any()


def test_fishing_outside_the_survey_is_reported_and_left_out(run):
    far = pd.DataFrame({"rectangle": ["31F2"], "hours": 300})
    result = run(pd.concat([by_codes(), far]))
    assert mentions(result.warnings, "leaves out 75.0% of the effort")
    assert result.closures["fishing_pct"].tolist() == approx(BY_HAND[:, 0], rel=1e-3)


def test_a_blocks_fishing_is_all_in_its_water(run, tmp_path):
    gpd.GeoSeries([shapely.box(-37.5, 45, -37, 47)], crs=4326).to_file(tmp_path / "land.geojson")
    closures = run(by_codes(), coastline=tmp_path / "land.geojson").closures
    assert closures["fishing_pct"][2] == approx(30, rel=1e-3)


def test_codes_that_a_spreadsheet_made_into_numbers_are_read_back(run):
    others = pd.DataFrame({"rectangle": ["27000", "2.80E+04", "30000", "27E3"], "hours": 1})
    result = run(pd.concat([by_codes(), others]))
    assert mentions(result.warnings, "27000 as 27E3, 2.80E+04 as 28E3, 30000 as 30E3")


@pytest.mark.parametrize(
    ("logbook", "said"),
    [
        (by_codes([1, -9, 1, 1]), "row 3: hours is negative"),
        (by_codes().replace("20B1", "20I1"), r"row 3: rectangle is not an ICES rectangle \('20I1'"),
        (by_codes().assign(rectangle="31F2"), "None of the effort .* lies in the surveyed water"),
        (as_points(None, 40).eval("lon = -lon"), "(?s)None of the effort .* a minus sign"),
        (by_codes(0), "no effort above 0"),
        (by_codes().rename(columns={"hours": "n"}), "no column for the fishing effort"),
    ],
)
def test_bad_fishing_gets_a_clear_error(run, logbook, said):
    with pytest.raises(dg.InputError, match=said):
        run(logbook)


def test_a_negative_cell_of_a_raster_is_named(run, tmp_path):
    with pytest.raises(dg.InputError, match="row 1, column 1: the value -9999 is negative"):
        run(as_raster(tmp_path, np.full((2, 16), -9999.0)))


def test_the_verdict_follows_the_pressure(run):
    result = run(by_codes([10, 0, 50, 40]), replicates=100)
    assert result.closures["verdict"][:2].tolist() == ["surely better", "surely worse"]
    spread = result.closures.filter(like="pressure_spread").to_numpy()
    assert (spread[:, 1] <= spread[:, 0]).all() and (spread[:, 0] <= spread[:, 2]).all()
    assert mentions(
        closure_sentences(result._analysis.tables, 9), "Empty: surely worse", "none of the eggs"
    )


def test_a_closure_where_nobody_fished_protects_nothing(run):
    result = run(by_codes([0, 10, 30, 40]), replicates=100)
    rich = result.closures.iloc[0]
    assert (rich["eggs_verdict"], rich["verdict"]) == ("surely better", "cannot be told")
    assert mentions(result.warnings, "1 closure (Rich)", "almost none of the effort", "after")


@pytest.mark.parametrize("most_pct", [3, 15])
def test_no_proposal_displaces_more_than_its_limit(run, tmp_path, most_pct):
    shape = {"number": 2, "box_km": 25, "snap_minutes": 2, "closures": None}
    logbook = as_points(None, 150)
    plan = run(logbook, dg.propose_closures, max_displaced=most_pct, **shape)
    closed = plan.layer.to_crs(4326).union_all()
    inside = shapely.contains_xy(closed, logbook["lon"], logbook["lat"])
    displaced = 100 * logbook["hours"][inside].sum() / logbook["hours"].sum()
    assert 0 < displaced <= most_pct
    assert plan.table["fishing_pct"].iloc[-1] == approx(displaced)
    assert plan.curve.query("plan == 'proposed'")["fishing_pct"].max() <= most_pct


def test_a_limit_that_cannot_be_met_is_an_error(run):
    shape = {"number": 1, "box_km": 25, "command": dg.propose_closures}
    with pytest.raises(dg.InputError, match="kept displace 20.0% of the fishing"):
        run(by_codes(), keep="Rich", max_displaced=10, **shape)
    with pytest.raises(dg.InputError, match="No closure of that size adds any eggs within"):
        run(by_codes(), max_displaced=0.01, **shape)
    with pytest.raises(dg.InputError, match="Give --fishing"):
        run(None, max_displaced=10, **shape)
