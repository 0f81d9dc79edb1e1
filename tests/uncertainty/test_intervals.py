import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pytest import approx
from scipy import stats
from scipy.spatial.distance import cdist

import depm_geo as dg
from depm_geo.columns import limit_names
from depm_geo.demo.known_fields import PatchField, tow_counts
from depm_geo.messages import collect
from depm_geo.spatial.kriging.variogram_fit import fit_many
from depm_geo.surfaces.mesh import mesh_over
from depm_geo.uncertainty.fields import egg_fields
from depm_geo.uncertainty.fields.gaussian_field import Matern, mesh_links, station_links
from depm_geo.uncertainty.fields.tow_models import tows_of
from depm_geo.uncertainty.less_errors import balanced_eggs, balanced_shares
from tests.helpers import MODEL, lattice, mentions, points, polygons, save, station_table, total

XY = lattice(14, 14, 4000)


def surveyed(density, model=MODEL, xy=XY, **columns):
    stations = points(xy, density, **columns)
    return dg.map_spawning(stations, dg.survey_area(stations), model, cell_size=1000)


def test_counts_have_the_negative_binomial_likelihood():
    tows = tows_of(np.array([0, 6, 10.0]), np.array([0, 0, 1]), np.full(3, 2.0))
    found = tows.log_likelihood(np.log([[5.0], [8.0]]), 0.5)[:, 0]
    exact = stats.nbinom.logpmf([0, 3, 5], 2, 2 / (2 + np.array([2.5, 2.5, 4])))
    assert tows.counted
    assert found == approx([exact[:2].sum(), exact[2]])


@pytest.mark.parametrize("one_egg", [None, np.full(2, 2.0)])
def test_repeat_tows_have_the_true_mean_and_the_zeros_of_a_count(one_egg):
    tows = tows_of(np.array([2.0, 2.0]), np.arange(2), one_egg)
    caught = tows.repeated(np.tile([[1.0], [30]], 100_000), 0.5, np.random.default_rng(0))
    assert tows.counted == (one_egg is not None)
    assert caught.mean(axis=1) == approx([1, 30], rel=0.02)
    assert np.mean(caught[0] == 0) == approx(stats.nbinom.pmf(0, 2, 0.8), abs=0.01)


def test_the_sparse_field_has_nearly_the_matern_covariance():
    kriging = surveyed(1.0).surface.predict
    order, covariance = np.random.default_rng(0).permutation(len(XY)), Matern(2, 20_000)
    precision, log_determinant = station_links(kriging, order).precision(covariance)
    xy, precision = kriging.positions.xy[order], precision.toarray()
    exact = covariance(np.linalg.norm(xy - xy[:, None], axis=2))
    sparse, full = (
        np.diag(c) + np.diag(c)[:, None] - 2 * c for c in (np.linalg.inv(precision), exact)
    )
    assert np.abs(sparse - full).mean() < 0.05 * full.mean()  # variances of differences
    assert log_determinant == approx(np.linalg.slogdet(precision)[1])


def test_between_transects_the_drawn_field_has_the_exact_mean():
    """With a few parents, all on the nearest line, it would be out by half the field's spread."""
    rng, covariance = np.random.default_rng(0), Matern(4, 25_000)
    surface = surveyed(1.0, xy=lattice(50, 4, 1250, 16_700)).surface
    xy, mesh = surface.predict.positions.xy, mesh_over(surface, 5)
    among, to_mesh = covariance(cdist(xy, xy)), covariance(cdist(mesh.xy, xy) + 1e-6)
    weights = np.linalg.solve(among, to_mesh.T).T
    spread = np.sqrt(np.mean(covariance(np.zeros(1)) - np.sum(weights * to_mesh, axis=1)))
    field = np.zeros((len(xy) + len(mesh.xy), 50))
    field[: len(xy)] = np.linalg.cholesky(among) @ rng.standard_normal((len(xy), 50))
    for links in mesh_links(surface.predict, mesh, rng):
        field[links.children] = links.regression(covariance)[0] @ field
    assert np.std(field[len(xy) :] - weights @ field[: len(xy)]) < 0.2 * spread


def test_a_lean_in_the_repeats_never_moves_a_limit_inwards():
    truth = np.full((1, 4000), 1e6)
    repeats = truth * np.random.default_rng(0).lognormal(0.5, 0.1, truth.shape)
    drawn = balanced_eggs(np.array([1e6]), truth, repeats, one_egg=1)
    arm = 1.96 * 0.1 * 1.1
    assert np.log(np.quantile(drawn, [0.025, 0.975]) / 1e6) == approx([-0.5 - arm, arm], abs=0.02)


@pytest.mark.parametrize(("from_gaps", "ratio"), [(False, 1), (True, 2.4 / 1.1)])
def test_a_closure_has_a_longer_upper_arm_only_for_the_water_between_stations(from_gaps, ratio):
    errors = np.random.default_rng(0).normal(0, 2, 8000)
    errors = np.repeat(errors[:2000], 4) if from_gaps else errors
    drawn = balanced_shares(np.array([50.0]), np.full((1, 8000), 50.0), 50 + errors[None])
    low, high = np.quantile(drawn, [0.025, 0.975])
    assert (high - 50) / (50 - low) == approx(ratio, rel=0.1)


def test_many_variograms_are_fitted_as_one_is():
    rng = np.random.default_rng(2)
    kriging = surveyed(1.0).surface.predict
    xy = kriging.positions.xy
    values = rng.poisson(5 + 4 * np.sin(xy[:, :1] / 4000), (len(xy), 3)).astype(float)
    values[:, 2] = 0
    fits = fit_many(xy, values, MODEL, 0)
    for column in range(2):
        one = dg.fit_variogram(xy, values[:, column])
        assert fits[column] == approx([one.nugget, one.partial_sill, one.range], rel=1e-6)
    assert np.isnan(fits[2]).all()


def test_on_an_even_field_the_widths_are_those_of_sampling_theory():
    counts = np.random.default_rng(0).poisson(0.7, len(XY))
    nugget = dg.Variogram("spherical", 1, 0, 1)
    spawning = surveyed(2.0 * counts, nugget, one_egg=2.0)
    row = dg.interval_tables(spawning, refit_variogram=False)["strata"].iloc[0]
    share, cell_km2 = np.mean(counts > 0), 16
    binomial = 2 * 1.96 * cell_km2 * np.sqrt(len(XY) * share * (1 - share))
    poisson = 2 * 1.96 * 2e6 * cell_km2 * np.sqrt(counts.sum())
    assert row["voronoi_area_hi_km2"] - row["voronoi_area_lo_km2"] == approx(binomial, rel=0.2)
    assert row["total_eggs_hi"] - row["total_eggs_lo"] == approx(poisson, rel=0.3)


@pytest.mark.parametrize("tile", [700, 20])
@pytest.mark.parametrize("counted", [True, False])
def test_the_intervals_hold_a_known_patch(counted, tile, monkeypatch):
    monkeypatch.setattr(egg_fields, "_TILE_POSITIONS", tile)
    field = PatchField(np.array([[3000.0, 0]]), np.array([7000.0]), np.array([80.0]))
    density = 2.0 * tow_counts(field.density(XY)[:, None] / 2, 0.2, np.random.default_rng(1))[:, 0]
    spawning = surveyed(density, **({"one_egg": 2.0} if counted else {}))
    closure = polygons(one_sd=shapely.Point(3000, 0).buffer(7000, 64))
    tables = dg.interval_tables(spawning, closures=closure, replicates=400)
    eggs, share = total(tables["strata"]), total(tables["closures"])
    assert eggs["total_eggs_lo"] < 2 * np.pi * 7000**2 * 80 < eggs["total_eggs_hi"]
    assert eggs["total_eggs_hi"] < 2 * eggs["total_eggs_lo"]
    assert 20 < share["eggs_lo_pct"] < 100 * (1 - np.exp(-0.5)) < share["eggs_hi_pct"] < 60


def test_every_interval_of_the_demo_holds_its_estimate_and_stays_in_bounds(demo):
    checked = 0
    for name in ("strata", "closures", "closures_by_stratum", "biomass"):
        table = demo.tables[name]
        for column in table:
            low, high = limit_names(column)
            if low in table:
                rows = table.dropna(subset=column)
                least = -100 if column.startswith("pressure_") else 0  # these are changes
                assert ((rows[low] >= least) & rows[column].between(rows[low], rows[high])).all()
                assert not column.endswith("_pct") or (rows[high] <= 100.001).all()
                checked += 1
    assert checked == 26
    assert (demo.strata["spawning_area_hi_km2"] <= demo.strata["survey_area_km2"] + 1e-6).all()


def test_intervals_change_no_estimate_and_follow_the_seed(stations_csv):
    def strata(**settings):
        return dg.run(stations_csv, cell_size=1000, **settings).strata

    plain, first = strata(replicates=0), strata(replicates=200)
    assert "spawning_area_lo_km2" not in plain
    pd.testing.assert_frame_equal(first[list(plain)], plain)
    pd.testing.assert_frame_equal(first, strata(replicates=200))
    assert strata(replicates=200, seed=2)["total_eggs_hi"][0] != first["total_eggs_hi"][0]


def test_no_eggs_leaves_the_intervals_empty_and_few_are_a_warning(tmp_path):
    table = station_table().assign(density=0.0)
    result = dg.run(save(table, tmp_path / "s.csv"))
    assert result.strata.filter(regex="_lo|_hi").isna().all(axis=None)
    table.loc[14, "density"] = 5
    result = dg.run(save(table, tmp_path / "s.csv"), replicates=20)
    assert mentions(result.warnings, "Only 1 position had eggs")
    assert mentions(result.warnings, "With 20 replicates")


def test_the_probability_raster_follows_the_simulated_eggs(demo, demo_out):
    from depm_geo.demo.snapper import snapper_survey

    with collect():
        survey = snapper_survey()
    with rasterio.open(demo_out / "spawning_probability.tif") as raster:
        chance = raster.read(1, masked=True)
    surface = demo.spawning().surface
    xy = points(surface.grid.xy(*np.nonzero(~chance.mask))).set_crs(
        surface.crs, allow_override=True
    )
    eggs = survey.field.density(xy.to_crs(survey.crs).get_coordinates().to_numpy())
    chance = chance.compressed()
    assert chance.min() >= 0 and chance.max() <= 1
    assert chance[eggs > 2].mean() > 0.95 and chance[eggs < 0.001].mean() < 0.15


def test_with_a_given_p0_the_area_adds_its_error_to_the_biomass(tmp_path):
    rng = np.random.default_rng(3)
    table = station_table(n=10, m=10).assign(density=3.0 * rng.poisson(0.3, 100))
    stations, parameters = save(table, tmp_path / "s.csv"), tmp_path / "p.csv"
    names = "stratum,p0,sex_ratio,spawning_fraction,batch_fecundity,female_weight_g"
    parameters.write_text(f"{names},p0_se\nALL,50,0.5,0.2,20000,60,0.001\n")
    result = dg.run(stations, parameters=parameters, biomass_area="voronoi", cell_size=1500)
    area, biomass = total(result.strata), total(result.biomass)
    assert biomass["interval"] == "joint draws"
    for side in ("lo", "hi"):
        assert biomass[f"biomass_{side}_t"] / biomass["biomass_t"] == approx(
            area[f"voronoi_area_{side}_km2"] / area["voronoi_area_km2"], rel=0.03
        )
    parameters.write_text(f"{names}\nALL,50,0.5,0.2,20000,60\n")
    assert np.isnan(
        total(dg.run(stations, parameters=parameters, cell_size=1500).biomass)["biomass_lo_t"]
    )
