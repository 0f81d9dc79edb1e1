import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from depm_geo import DepmWarning, InputError, Variogram, cross_validate, krige, krige_with_variance
from depm_geo.parallel import using_cores
from tests.helpers import MODEL, lattice, shared

ENGINES = ["fast", "pykrige"]


@pytest.fixture
def scattered():
    rng = np.random.default_rng(0)
    return rng.uniform(0, 50e3, (60, 2)), rng.gamma(0.5, 10, 60), rng.uniform(0, 50e3, (200, 2))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("column", "model", "neighbours"),
    [
        ("sph_12", Variogram("spherical", 1500, 3000, 250_000), 12),
        ("sph_all", Variogram("spherical", 1500, 3000, 250_000), None),
        ("exp_aniso_all", Variogram("exponential", 1500, 3000, 250_000, 150, 0.4), None),
    ],
)
def test_matches_gstat(engine, column, model, neighbours):
    stations = pd.read_csv(shared("mackerel-1992/projected_stations.csv"))
    gstat = pd.read_csv(shared("mackerel-1992/gstat_reference.csv"))
    values, variance = krige_with_variance(
        stations[["x", "y"]], stations["value"], gstat[["x", "y"]], model, neighbours, engine=engine
    )
    assert_allclose(values, gstat[column], rtol=1e-6, atol=1e-12)
    assert_allclose(variance, gstat[f"{column}_var"], rtol=1e-6)


@pytest.mark.parametrize("model", ["spherical", "exponential", "gaussian", "linear"])
@pytest.mark.parametrize("neighbours", [8, None])
def test_engines_agree_for_every_model_with_anisotropy(scattered, model, neighbours):
    variogram = Variogram(model, 1, 4, 30_000, azimuth=35, ratio=0.5)  # integers, on purpose
    fast, other = (
        krige_with_variance(*scattered, variogram, neighbours, engine=e) for e in ENGINES
    )
    assert_allclose(fast, other, rtol=1e-7, atol=1e-9)


def test_ties_on_a_grid_fall_the_same_way_in_any_order_and_engine():
    xy, targets = lattice(9, 9, 4000) + 5e6, lattice(17, 17, 2000) + 5e6
    rng = np.random.default_rng(1)
    values, order = rng.gamma(1, 5, 81), rng.permutation(81)
    other = krige(xy[order], values[order], targets, MODEL, engine="pykrige")
    assert_allclose(krige(xy, values, targets, MODEL), other, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_station_predicts_itself(scattered, engine):
    xy, values, _ = scattered
    predicted, variance = krige_with_variance(xy, values, xy, MODEL, engine=engine)
    assert_allclose(predicted, values)
    assert not variance.any()


def test_azimuth_is_a_compass_direction():
    east_west = Variogram("spherical", 0, 1, 20_000, azimuth=90, ratio=0.2)
    assert krige([(3000, 0), (0, 3000)], [1, 0], [(0, 0)], east_west)[0] > 0.8


@pytest.mark.parametrize("engine", ENGINES)
def test_repeated_positions_are_averaged(scattered, engine):
    xy, values, targets = scattered
    with pytest.warns(DepmWarning, match="same position"):
        twice = krige(np.r_[xy, xy], np.r_[values - 1, values + 1], targets, MODEL, engine=engine)
    assert_allclose(twice, krige(xy, values, targets, MODEL), atol=1e-6)


@pytest.mark.parametrize("engine", ENGINES)
def test_more_neighbours_than_stations_means_all(scattered, engine):
    assert_allclose(
        krige(*scattered, MODEL, 99, engine=engine), krige(*scattered, MODEL, None), atol=1e-8
    )


def test_nan_is_refused_not_spread(scattered):
    scattered[1][7] = np.nan
    with pytest.raises(InputError, match="index 7"):
        krige(*scattered, MODEL)


def test_predictions_are_not_clipped():
    xy = lattice(7, 7, 3000)
    spike = 100.0 * (np.hypot(*xy.T) == 0)
    assert krige(xy, spike, lattice(30, 30, 500), Variogram("spherical", 0, 1, 30_000)).min() < -1


@pytest.mark.parametrize("neighbours", [6, None])
def test_cross_validation_equals_pykrige_with_each_station_removed(scattered, neighbours):
    table = cross_validate(*scattered[:2], MODEL, neighbours)
    for i in range(0, len(table), 7):
        rest, one = table.drop(i), table.loc[[i], ["x", "y"]]
        value, variance = krige_with_variance(
            rest[["x", "y"]], rest["observed"], one, MODEL, neighbours, engine="pykrige"
        )
        assert_allclose(
            table.loc[i, ["predicted", "sd"]], [value[0], variance[0] ** 0.5], atol=1e-6
        )


@pytest.mark.parametrize("engine", ENGINES)
def test_targets_go_in_chunks(engine, monkeypatch):
    monkeypatch.setattr("depm_geo.spatial.kriging.all_stations._BLOCK_NUMBERS", 50_000)
    monkeypatch.setattr("depm_geo.spatial.kriging.pykrige_engine._PAIRS_PER_CHUNK", 50_000)
    xy, targets = lattice(10, 10, 4000), lattice(150, 150, 250)
    krige(xy, xy[:, 0], targets[:1], MODEL, None, engine=engine)  # imports are not counted
    tracemalloc.start()
    krige(xy, xy[:, 0], targets, MODEL, None, engine=engine)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(xy) * len(targets) / 2  # under half of one full matrix


@pytest.mark.parametrize("k", [1, 5, 12, None])
def test_a_fine_raster_on_two_cores_matches_pykrige(k):
    """Many targets take the search by tile; clumped stations make its short lists too short."""
    rng = np.random.default_rng(4)
    xy = np.vstack([lattice(6, 6, 6000), rng.normal(5000, 300, (30, 2))])
    values, targets = rng.gamma(1, 9, len(xy)), lattice(260, 260, 150)
    with using_cores(2):
        ours = np.array(krige_with_variance(xy, values, targets, MODEL, k))
    theirs = krige_with_variance(xy, values, targets[::7], MODEL, k, engine="pykrige")
    np.testing.assert_allclose(ours[:, ::7], theirs, atol=1e-6)
