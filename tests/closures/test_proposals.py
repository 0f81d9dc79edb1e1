import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import depm_geo as dg
from depm_geo.demo.known_fields import PatchField
from tests.helpers import CRS, lattice, mentions, polygons, save, total

XY = lattice(16, 16, 4000)
WEST, EAST, NORTH = (-16_000, 0), (16_000, -8000), (0, 20_000)


def table(**peaks):
    centres = np.array([{"west": WEST, "east": EAST, "north": NORTH}[name] for name in peaks])
    field = PatchField(centres, np.full(len(peaks), 4000), np.array(list(peaks.values())))
    return pd.DataFrame({"x": XY[:, 0], "y": XY[:, 1], "density": field.density(XY).round(2)})


@pytest.fixture
def usual(tmp_path):
    today = polygons(
        West=shapely.Point(WEST).buffer(8000), Empty=shapely.Point(-2e4, -24e3).buffer(5000)
    )
    today.to_file(tmp_path / "today.gpkg")
    return {"crs": CRS, "work_crs": CRS, "closures": tmp_path / "today.gpkg", "cell_size": 1000}


@pytest.fixture
def propose(tmp_path, usual):
    stations = save(table(west=60, east=30, north=10), tmp_path / "s.csv")
    size = {"number": 1, "radius_km": 8, "replicates": 0}
    return lambda **settings: dg.propose_closures(stations, **usual | size | settings)


def centres(proposals):
    return proposals.layer.query("status == 'proposed'").centroid.get_coordinates().to_numpy()


def test_proposals_sit_on_the_hot_spots_and_hold_a_gaussians_share(propose):
    found = propose(number=2, replicates=200)
    assert centres(found) == approx(np.array([WEST, EAST]), abs=800)
    in_two_sd = 1 - np.exp(-2)
    assert found.table["eggs_pct"].tolist() == approx(np.array([60, 30, 90]) * in_two_sd, abs=4)
    drawn = found.gain.set_index("basis").loc["other draws"]
    assert drawn["gain_pct"] == approx(30 * in_two_sd, abs=3)
    assert drawn["gain_lo_pct"] < drawn["gain_pct"] < drawn["gain_hi_pct"]
    curve = found.curve.set_index("plan")
    limit = curve.loc["best possible"]
    most = np.interp(curve["closed_area_pct"], limit["closed_area_pct"], limit["eggs_pct"])
    assert (curve["eggs_pct"] <= most + 1).all()
    assert curve.loc["today", "closed_area_km2"] == approx(np.pi * (64 + 25), rel=0.01)


@pytest.mark.parametrize("keep", [True, "West", ["West", "Empty"]])
def test_a_kept_closure_is_not_proposed_again(propose, keep):
    found = propose(keep=keep)
    assert centres(found) == approx(np.array([EAST]), abs=800)
    assert found.table["closure"][0] == "West"


@pytest.mark.parametrize("size", [{}, {"radius_km": None, "box_km": "14,10"}])
def test_excluded_water_is_not_touched(propose, tmp_path, size):
    lane = shapely.box(-22_000, -50_000, -10_000, 50_000)
    gpd.GeoDataFrame(geometry=[lane], crs=CRS).to_file(tmp_path / "lane.gpkg")
    found = propose(number=2, exclude=tmp_path / "lane.gpkg", **size)
    assert not found.layer.intersects(lane).any()
    assert centres(found)[0] == approx(EAST, abs=1000)


def test_a_hot_spot_that_moves_flatters_the_map_but_not_the_other_years(tmp_path, usual):
    years = [table(west=10, **{name: 50}).assign(year=name) for name in ("east", "north")]
    stations = save(pd.concat([*years, table(west=0).assign(year="none")]), tmp_path / "s.csv")
    found = dg.propose_closures(stations, **usual, by="year", number=1, radius_km=8)
    share = found.gain.set_index("basis")["proposed_eggs_pct"]
    assert share["the map"] > 30 and share["mean of surveys left out"] < 1
    assert mentions(found.warnings, "Survey none had no eggs")

    result = dg.run(stations, **usual, by="year", replicates=0)
    rows = result.tables["closure_persistence"].set_index("closure")
    assert rows.loc["West", ["n_surveys", "n_better_than_random"]].tolist() == [2, 2]
    assert rows.loc["Empty", "n_better_than_random"] == 0
    assert rows.loc["West", "mean_eggs_pct"] == approx(100 / 6 * (1 - np.exp(-2)), abs=1.5)


@pytest.mark.usefixtures("quick")
def test_the_command_writes_a_layer_that_a_run_takes_as_closures(cli, tmp_path, usual):
    stations, out = save(table(west=60, east=30), tmp_path / "s.csv"), tmp_path / "out"
    common = [stations, "--crs", CRS, "--replicates", 0, "--out", out, "--formats", "shp,kml"]
    status, text, _ = cli("closures", *common, "--number", 2, "--box-km", 12)
    assert status == 0 and "Proposal 2" in text
    assert text.startswith("On the map that chose it, the plan holds")  # with no replicates
    assert cli("run", *common, "--closures", out / "proposals.gpkg")[0] == 0
    proposed, measured = (pd.read_csv(out / f"{name}.csv") for name in ("proposals", "closures"))
    assert total(proposed)["area_km2"] == approx(288)
    assert proposed["eggs_pct"].tolist() == approx(measured["eggs_pct"].tolist())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"number": None}, "--number N"),
        ({"box_km": 5}, "one size"),
        ({"radius_km": 8000}, "in kilometres"),
        ({"keep": "Wets"}, "Did you mean 'West'"),
        ({"keep": "all", "closures": None}, "--closures FILE"),
        ({"number": 0}, "from 1 to"),
    ],
)
def test_bad_requests(propose, settings, message):
    with pytest.raises(dg.InputError, match=message):
        propose(**settings)
