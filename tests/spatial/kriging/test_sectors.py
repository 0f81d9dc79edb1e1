import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from scipy.spatial import KDTree

import depm_geo as dg
from depm_geo.spatial.kriging.sectors import nearest_by_sector
from tests.helpers import MODEL, ROOT, lattice, points, polygons

SPHERICAL = dg.Variogram("spherical", 5, 20, 45_000)


@pytest.fixture
def gstat():
    table = pd.read_csv(ROOT / "tests" / "cases" / "gstat_quadrants.csv")
    return table.dropna(subset="z"), table.dropna(subset="predicted")


def test_quadrants_match_gstat_inside_and_beyond_the_survey(gstat):
    stations, targets = gstat
    xy = ["x", "y"]
    found = dg.krige_with_variance(stations[xy], stations["z"], targets[xy], SPHERICAL, sectors=4)
    assert np.transpose(found) == approx(targets[["predicted", "variance"]].to_numpy(), rel=1e-6)


@pytest.mark.parametrize(("sectors", "k"), [(4, 12), (4, 10), (8, 16)])
def test_the_search_finds_what_a_plain_loop_does(sectors, k):
    rng = np.random.default_rng(0)
    xy = lattice(150, 5, 200, 9000) + rng.normal(0, 50, (750, 2))
    targets = rng.uniform(-22_000, 22_000, (600, 2))
    for target, found in zip(
        targets, nearest_by_sector(KDTree(xy), targets, k, sectors), strict=True
    ):
        order = np.argsort(np.hypot(*(xy - target).T))
        sector = np.arctan2(*(xy[order] - target).T) // (2 * np.pi / sectors)
        rank = pd.Series(sector).groupby(sector).cumcount()
        assert found[found >= 0].tolist() == order[rank < np.ceil(k / sectors)][:k].tolist()


def test_a_station_left_out_takes_no_place_in_a_sector(gstat):
    stations = gstat[0].sort_values(["x", "y"])
    xy, z = stations[["x", "y"]].to_numpy(), stations["z"].to_numpy()
    table = dg.cross_validate(xy, z, SPHERICAL, sectors=4)
    for i in (0, 31, 64):
        alone = dg.krige(np.delete(xy, i, 0), np.delete(z, i), xy[[i]], SPHERICAL, sectors=4)
        assert table["predicted"][i] == approx(alone[0])


def test_a_sector_does_not_reach_across_land():
    xy = lattice(4, 30, 8000, 1000)
    stations = points(xy, 10.0 * (xy[:, 0] < 0))
    land = polygons(spit=shapely.box(-500, -90_000, 500, 90_000))
    area = dg.survey_area(stations, land=land)
    east = np.array([[1500.0, 300], [3000, -7200]])
    straight, by_water = (
        dg.krige_surface(stations, area, MODEL, cell_size=1000, barrier=barrier, sectors=4)
        for barrier in (None, land)
    )
    assert (straight.predict(east) > 0.5).all() and by_water.predict(east) == approx(0)


def test_what_cannot_be_done_is_refused():
    for options, message in (({"sectors": 3}, "4 or 8"), ({"engine": "pykrige"}, "no sector")):
        with pytest.raises(dg.InputError, match=message):
            dg.krige(lattice(5, 5, 1000), range(25), [(1, 1)], MODEL, **{"sectors": 4} | options)
