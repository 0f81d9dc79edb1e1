"""The inputs in tests/cases/maps, and others of their kinds."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
from pyproj import Transformer
from pytest import approx

import depm_geo as dg
from tests.helpers import ROOT, expected_stages, mentions, save, station_table, total

pytestmark = pytest.mark.usefixtures("quick")

CASES = ROOT / "tests" / "cases" / "maps"


@pytest.mark.parametrize("variogram", ["spherical:0,500,60000", "spherical"])
def test_anisotropy_is_by_the_compass_in_any_crs(variogram):
    options = {"anisotropy": "0,0.2", "variogram": variogram, "coastline": "none", "cell_size": 800}
    own, europe = (
        dg.run(CASES / "anisotropy-grid-north" / "stations.csv", work_crs=crs, **options)
        for crs in (None, "EPSG:3035")
    )
    assert own.variogram().azimuth == 0 and europe.variogram().azimuth == approx(15, abs=1.5)
    areas = [total(result.strata)["spawning_area_km2"] for result in (own, europe)]
    assert areas[1] == approx(areas[0], rel=0.005)


def test_empty_outliers_are_not_bridged_and_add_no_eggs():
    result, without = (
        dg.run(CASES / "corridor-to-outliers" / n) for n in ("tows.csv", "without.csv")
    )
    main, apart = sorted(result.spawning().surface.area.geoms, key=lambda part: -part.area)
    assert main.area / 1e6 == approx(total(without.strata)["survey_area_km2"], rel=1e-3)
    assert main.distance(apart) > 60_000
    eggs = [total(each.strata)["balanced_total_eggs"] for each in (result, without)]
    assert eggs[0] == approx(eggs[1], rel=1e-3)
    assert mentions(result.warnings, "row 66, row 67, row 68", f"{apart.area / 1e6:,.0f} km²")


def test_an_islet_that_changes_nothing_is_no_warning(monkeypatch):
    monkeypatch.undo()  # this needs the trial of distances by water
    case = CASES / "islet-across-land"
    assert not mentions(dg.run(case / "tows.csv", coastline=case / "land.geojson").warnings, "land")


def test_the_total_is_the_tows_own_and_an_empty_rim_is_no_open_edge():
    result = dg.run(CASES / "kriged-total-high" / "stations.csv", variogram="spherical:3,1,30000")
    assert total(result.strata)["balanced_total_eggs"] == approx(1160 * 61.1e6, rel=1e-3)
    assert mentions(result.warnings, "% more than the 70.9 billion")
    assert not mentions(result.warnings + result.notes, "open edge")


def test_eggs_on_the_edge_are_a_warning_with_their_size(tmp_path):
    """One side of ten rows has eggs, so one more ring there would add a fifth to five rows."""
    tows = station_table(n=10, m=10)
    inner = (tows["lat"] - tows["lat"].mean()).abs() < 0.3
    tows["density"] = 20.0 * (inner & (tows["lon"] < -130))
    warnings = dg.run(save(tows, tmp_path / "s.csv")).warnings
    assert mentions(warnings, "6 positions on the open edge", "add 23% to the eggs")  # cells 4:3


def test_no_empty_tow_is_a_warning_that_they_may_be_left_out():
    warnings = dg.run(CASES / "no-zero-tows" / "tows.csv").warnings
    assert mentions(warnings, "empty tows were left out") and not mentions(warnings, "underest")


def test_one_huge_tow():
    result = dg.run(CASES / "spike-total-and-interval" / "tows.csv", replicates=1000)
    row = total(result.strata)
    assert row["balanced_total_eggs"] == approx(5.31e12, rel=2e-3)
    assert 1.28e12 < row["balanced_total_eggs_lo"] < 4e12
    assert mentions(result.warnings, "row 62", "76%", "1.28 trillion")


def test_transects_are_advised_sectors_which_turn_the_cliff_into_a_ramp():
    path = CASES / "transect-steps" / "transects.csv"
    steps = []
    for sectors in (1, 4):
        result = dg.run(path, sectors=sectors, cell_size=1500)
        surface = result.spawning().surface
        to_map = Transformer.from_crs(4326, surface.crs, always_xy=True)
        line = to_map.transform(np.full(41, -5.5), np.linspace(45.35, 45.55, 41))
        steps.append(np.abs(np.diff(surface.predict(np.transpose(line)))).max())
        assert mentions(result.warnings, "--sectors 4") == (sectors == 1)
    assert steps[0] > 5 and steps[1] < 0.5  # an even ramp between the lines has steps of 0.2


def test_water_far_from_any_tow_is_given_as_a_share(tmp_path):
    """Two missed lines of eight leave 1.5 spacings that are over 0.75 of one from a tow."""
    tows = station_table(n=8, m=20, lat=0)
    tows["density"] = 1.0 * (tows.index % 3)
    whole = dg.run(save(tows, tmp_path / "s.csv"))
    whole.layers["survey_area"].to_file(tmp_path / "b.gpkg")
    gapped = tows[(tows["lon"] + 130).abs() > 0.1]
    result = dg.run(save(gapped, tmp_path / "s.csv"), boundary=tmp_path / "b.gpkg")
    share = int(next(text for text in result.warnings if "far from any tow" in text).split("%")[0])
    assert share == approx(100 * 1.6 / 8, abs=2)
    assert not mentions(whole.warnings + whole.notes, "far from any tow")


def test_a_sound_survey_has_no_warnings(demo):
    assert demo.warnings == []


def test_the_youngest_eggs_show_where_they_were_laid(tmp_path):
    """Stages 1 and 2 are the first third of development. Older eggs have drifted east."""
    tows = station_table(n=8, m=6).drop(columns="density").assign(temperature=20)
    eggs = 50 * expected_stages("snapper", [20] * 48, [0] * 48, 0.4, None)
    west = (tows["lon"] < -130).to_numpy()[:, None]
    eggs *= west == (np.arange(9) < 2)
    tows[[f"stage_{n} (per m2)" for n in range(1, 10)]] = eggs
    box = [[-131, -41], [-130, -41], [-130, -39], [-131, -39], [-131, -41]]
    (tmp_path / "c.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [box]}))
    result = dg.run(
        save(tows, tmp_path / "s.csv"), closures=tmp_path / "c.geojson", age_key="snapper", draws=0
    )
    row = total(result.closures)
    assert row["young_eggs_pct"] == approx(100, abs=0.5)
    assert row["balanced_eggs_pct"] == approx(100 * eggs[:, :2].sum() / eggs.sum(), abs=0.5)


@pytest.fixture
def series(tmp_path):
    """The hot spot is in the west in two years of three; the third went further east too."""
    years = []
    for year, hot, shift in ((1, -130.15, 0), (2, -130.15, 0), (3, -129.85, 0.1)):
        tows = station_table(lon=-130 + shift, n=8, m=7)
        there = ((tows["lon"] - hot).abs() < 0.01) & (tows["lat"] == -40)
        years.append(tows.assign(year=year, density=np.where(there, 300.0 * year, tows.index % 2)))
    return dg.run(save(pd.concat(years), tmp_path / "s.csv"), by="year", cell_size=1000)


def test_where_spawning_returns(series, tmp_path):
    series.write(tmp_path / "out")
    with rasterio.open(tmp_path / "out" / "spawning_recurrence.tif") as raster:
        to_map = Transformer.from_crs(4326, raster.crs, always_xy=True)
        places = [(-130.15, -40), (-129.85, -40), (-130, -40.2), (-129.55, -40), (-130.35, -40)]
        found = np.array(list(raster.sample([to_map.transform(*place) for place in places])))
        blank = raster.nodata
    assert found == approx(np.array([[2 / 3, 3], [1 / 3, 3], [0, 3], [blank, 1], [blank, 2]]))
    assert "75 to 100%" in (tmp_path / "out" / "spawning_recurrence.qml").read_text()


def test_a_repeated_warning_is_said_once_with_its_surveys_and_the_worst_first(series, tmp_path):
    (one_tow,) = [text for text in series.warnings if "One tow" in text]
    assert one_tow.startswith("In all 3 surveys, worst in 3: ")
    assert series.warnings.index(one_tow) < len(series.warnings) - 1
    series.write(tmp_path / "out")
    record = json.loads((tmp_path / "out" / "run.json").read_text(encoding="utf-8"))
    assert all(mentions(survey["warnings"], "One tow") for survey in record["surveys"])
