"""Change between surveys, on lattices whose cells are 5 km square."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pytest import approx

import depm_geo as dg
from depm_geo.report.change_answers import change_answers
from tests.helpers import CRS, lattice, mentions, polygons, save, total

pytestmark = pytest.mark.usefixtures("quick")
X, Y = lattice(12, 10, 5000).T


def survey(year, count, volume=50.0):
    columns = {"x": X, "y": Y, "count": count, "depth": 50, "volume": volume}
    return pd.DataFrame(columns).assign(year=year)


@pytest.fixture
def run(tmp_path):
    west, east = shapely.box(-9e4, -9e4, 0, 9e4), shapely.box(0, -9e4, 9e4, 9e4)
    polygons(west=west, east=east).to_file(tmp_path / "strata.gpkg")

    def call(*surveys, **settings):
        usual = {"crs": CRS, "coastline": "none", "by": "year", "cell_size": 2000}
        usual |= {"strata": tmp_path / "strata.gpkg"}
        return dg.run(save(pd.concat(surveys), tmp_path / "s.csv"), **usual | settings)

    return call


def test_each_stratum_is_compared_in_its_common_water(run):
    """The second year leaves out the northern half, and finds two thirds of the east empty."""
    later = survey(2, np.where(X > 10_000, 0, 20))[Y < 0]
    result = run(survey(1, 20), later, replicates=200)
    rows = result.tables["changes_by_stratum"].set_index("stratum")
    assert rows["common_water_km2"].tolist() == approx([750, 750, 1500], rel=2e-3)
    for column in ("compared_area_change_pct", "common_eggs_change_pct"):
        assert rows[column].tolist() == approx([0, -200 / 3, -100 / 3], abs=1)
    assert rows["area_change"].tolist() == ["within its errors", "fell", "fell"]
    assert rows.loc["east", "eggs_change"] == "fell"
    (whole,) = result.tables["changes"].to_dict("records")
    assert whole["compared_area_change_lo_pct"] < -100 / 3 < whole["compared_area_change_hi_pct"]
    assert whole["eggs_change_pct"] == approx(-200 / 3, abs=1)

    west, east, _ = dg.plot_series(result, "area_by_stratum").child_axes
    assert east.get_title() == "east"
    assert west.lines[0].get_ydata() == approx([1500, 750], rel=2e-3)


def test_a_smaller_net_is_no_change(run):
    rng = np.random.default_rng(0)
    large, small = rng.poisson(2, len(X)), rng.poisson(0.5, len(X))
    result = run(survey(1, large), survey(2, small, volume=12.5), replicates=200, strata=None)
    before, after = result.strata["voronoi_area_km2"]
    assert after < 0.6 * before
    row = total(result.tables["changes_by_stratum"])
    assert row["compared_by"] == "standard"
    assert (row["area_change"], row["eggs_change"]) == ("within its errors",) * 2


def test_without_counts_a_smaller_net_is_suspected(run):
    rng = np.random.default_rng(0)
    tables = [
        survey(year, 0)
        .filter(["x", "y", "year"])
        .assign(eggs_per_m2=rng.poisson(2 * m2, len(X)) / m2)
        for year, m2 in ((1, 1), (2, 0.25))
    ]
    result = run(*tables, strata=None, replicates=100)
    assert result.tables["changes"]["may_be_from"].tolist() == ["gear"]
    for name in ("changes", "changes_by_stratum"):
        assert result.tables[name]["area_change"].tolist() == ["may be from the nets"]
    assert change_answers(result._analysis.tables)[0].figure.startswith("not comparable")
    assert mentions(result.warnings, "Nets of another size", "from 1 to 4")


def test_water_that_only_one_survey_covered_is_not_a_change(run):
    whole = survey(1, 5)
    result = run(whole, whole[X < -10_000].assign(year=2), whole[X > 10_000].assign(year=3))
    rows = result.tables["changes_by_stratum"].set_index(["survey", "stratum"])
    assert rows.loc["2", "area_change"].tolist() == [
        "no interval",
        "no common water",
        "no interval",
    ]
    assert np.isnan(rows.loc[("2", "east"), "common_eggs"])
    assert result.tables["changes"]["eggs_change"].tolist() == ["no interval", "no common water"]


def test_water_surveyed_once_is_not_where_spawning_returns(run, tmp_path):
    usual = survey(1, np.where(X < -20_000, 50, 1))[X < 0]
    wide = survey(3, np.where((X < -20_000) | (X > 20_000), 50, 1))
    run(usual, usual.assign(year=2), wide, outputs="layers").write(tmp_path / "out")
    with rasterio.open(tmp_path / "out" / "spawning_recurrence.tif") as raster:
        share, surveys = raster.read(masked=True)
    assert share.max() == 1 and surveys.min() == 1
    assert set(surveys[~share.mask].compressed()) == {3}
