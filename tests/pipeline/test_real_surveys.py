import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from pytest import approx

import depm_geo
from depm_geo.messages import collect
from tests.helpers import mentions, offered_toml, save, shared, total


@pytest.mark.usefixtures("blank_figures")
def test_mackerel_with_no_other_option(cli, tmp_path):
    status, out, err = cli(
        "run",
        shared("mackerel-1992/mack.csv"),
        "--density",
        "egg.dens",
        "--out",
        tmp_path,
        "--verbose",
    )
    row = total(pd.read_csv(tmp_path / "strata.csv"))
    assert (status, row["n_stations"], row["n_positive"]) == (0, 634, 369)
    assert row["survey_area_km2"] == approx(575_487, rel=0.1)  # the survey's own grid of squares
    assert "Spawning area" in out
    assert "4 repeated positions" in err


@pytest.mark.parametrize("engine", ["fast", "pykrige"])
@pytest.mark.usefixtures("quick")
def test_mackerel_against_gstat(engine):
    result = depm_geo.run(
        shared("mackerel-1992/mack.csv"),
        boundary=shared("mackerel-1992/boundary.geojson"),
        work_crs="+proj=laea +lat_0=51 +lon_0=-8 +ellps=WGS84",
        variogram="spherical:1500,3000,250000",
        coastline="none",
        engine=engine,
    )
    row = total(result.strata)
    assert row["survey_area_km2"] == approx(575_487, rel=0.0005)
    assert row["spawning_area_pct"] == approx(96.90, abs=0.3)
    assert row["total_eggs"] == approx(44.854 * 575_487e6, rel=0.005)
    assert mentions(result.notes, "The kriged area is", "They differ because")
    assert mentions(result.warnings, "open edge")


@pytest.mark.usefixtures("quick")
def test_the_derived_areas_of_the_mackerel_survey_are_near_its_rectangles_and_have_no_slits():
    tows = pd.read_csv(shared("ices-mackerel/tows_2019.csv"), encoding="latin-1")
    rectangles = {2: 245_086, 3: 564_134, 4: 556_984, 5: 974_500, 6: 1_068_192, 7: 420_875}
    every = gpd.GeoSeries.from_xy(tows["declon"], tows["declat"], crs=4326)[
        tows["Component"] == "W"
    ]
    land = depm_geo.read_land(every.to_crs(depm_geo.equal_area_crs(every.to_frame("geometry"))))
    for period, km2 in rectangles.items():
        west = tows[(tows["Period"] == period) & (tows["Component"] == "W")].dropna(subset="declon")
        stations = gpd.GeoDataFrame(
            geometry=gpd.points_from_xy(west["declon"], west["declat"]), crs=4326
        )
        stations = stations.to_crs(depm_geo.equal_area_crs(stations))
        outline = depm_geo.survey_area(stations).geometry[0]
        closed = outline.buffer(2000, join_style="mitre").buffer(-2000, join_style="mitre")
        assert closed.length == approx(outline.length, rel=0.003)
        window = gpd.GeoSeries([outline.buffer(20_000)], crs=stations.crs).to_crs(land.crs)
        near = land.clip_by_rect(*window.total_bounds)
        water = depm_geo.survey_area(
            stations, land=near[near.intersects(window[0])].to_frame("geometry")
        )
        assert water.area[0] / 1e6 == approx(km2, rel=0.22)


@pytest.mark.parametrize("cruise", [195505, 199401, 199803])
@pytest.mark.usefixtures("quick")
def test_moving_the_stations_of_a_real_cruise_hardly_moves_its_area(cruise, tmp_path):
    tows = pd.read_csv(shared("calcofi/sard_eggs.csv")).query(f"cruise == {cruise}")
    azimuths, areas = np.random.default_rng(0).uniform(0, 360, len(tows)), []
    for metres in (0, 1, 50):
        lon, lat, _ = Geod(ellps="WGS84").fwd(
            tows["longitude"], tows["latitude"], azimuths, np.full(len(tows), metres)
        )
        moved = pd.DataFrame({"lon": lon, "lat": lat, "eggs_10m2": tows["eggs_10m2"].to_numpy()})
        result = depm_geo.run(save(moved, tmp_path / "s.csv"), coastline="none")
        areas.append(total(result.strata)["spawning_area_km2"])
    assert areas[1] == approx(areas[0], rel=0.005)
    assert areas[2] == approx(areas[0], rel=0.02)


def test_published_sardine_table(cli, tmp_path):
    path = shared("published/sardine_2009_biomass.csv")
    assert cli("biomass", path, "--out", tmp_path)[0] == 0
    ours = pd.read_csv(tmp_path / "biomass.csv")["biomass_t"][:3]
    assert ours.tolist() == approx(pd.read_csv(path)["published_biomass_t"].tolist(), rel=0.005)


@pytest.mark.usefixtures("quick")
def test_demo_with_real_marine_parks(demo_toml):
    parks = shared("sa-marine-parks")
    result = depm_geo.run(demo_toml, closures=parks, replicates=40, draws=0, outputs="tables")
    each, union = result.closures[:-1], total(result.closures)
    assert len(each) == each["closure"].nunique() == 240
    assert each["area_km2"].sum() == approx(
        gpd.read_file(parks).to_crs(3577).area.sum() / 1e6, rel=1e-3
    )
    assert each["eggs"].max() < union["eggs"] < each["eggs"].sum()
    by_stratum = result.tables["closures_by_stratum"].query("closure == 'TOTAL'")
    assert by_stratum["eggs"].sum() == approx(union["eggs"], rel=1e-6)
    assert mentions(result.warnings, "invalid polygon")


@pytest.mark.usefixtures("quick")
def test_erfen_unedited():
    path = shared("erfen/Mapas_Christian.csv")
    result = depm_geo.run(
        path, by="CRUCERO", closures=shared("erfen/MPA2023_CPC.shp"), cell_size=8000
    )
    raw = pd.read_csv(path, encoding="latin-1")
    ours = result.layers["stations"].groupby("survey")["density"].sum()
    assert ours.to_dict() == approx((raw.groupby("CRUCERO")[raw.columns[9]].sum() / 10).to_dict())
    assert result.closures.groupby("survey").size().tolist() == [14] * 8
    assert "Yuruparí - Malpelo" in set(result.closures["closure"])
    cells = result.layers["voronoi"]
    by_cells = (1e6 * cells["area_km2"] * cells["density"]).groupby(cells["survey"]).sum()
    balanced = result.strata.set_index("survey")["balanced_total_eggs"]
    assert balanced.to_dict() == approx(by_cells.to_dict(), rel=1e-3)


@pytest.mark.usefixtures("quick")
def test_sole_unedited_with_stages_summed():
    path = shared("sole/sole.csv")
    result = depm_geo.run(path, by="t", cell_size=2000)
    tows = pd.read_csv(path).groupby(["t", "la", "lo"])["eggs"].sum()
    assert result.strata["survey"].tolist() == ["49.5", "70", "93.5", "110.5", "140.5"]
    assert result.strata["n_stations"].tolist() == tows.groupby("t").size().tolist()
    assert sorted(result.layers["stations"]["density"]) == approx(sorted(tows))


@pytest.mark.parametrize("name", ["sole/sole.csv", "erfen/Mapas_Christian.csv"])
@pytest.mark.usefixtures("quick")
def test_several_cruises_without_by(name):
    assert mentions(depm_geo.check(shared(name))["message"], "cruises", "--by")


def with_first_choices(toml, *settings):
    """As a user who takes the first line that `check` offers for each of these settings."""
    text = toml.read_text(encoding="utf-8")
    for start in settings:
        assert f"# {start}" in text
        text = text.replace(f"# {start}", start, 1)
    toml.write_text(text, encoding="utf-8")
    return toml


def test_ices_tows_from_the_settings_that_check_offers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = shared("ices-mackerel/tows_2019.csv")
    raw = pd.read_csv(path).dropna(subset="Period")
    toml = with_first_choices(offered_toml(path, tmp_path), "count = ")
    raised = depm_geo.read_stations(toml).set_index("source_row")
    right = raw["Raised_MacStage1"] * raw["Sdepth"] / raw["VolFilt"]
    assert raised["density"].tolist() == approx(right.tolist())
    assert set(raised["survey"]) == set("234567")
    with collect() as said:
        ours = depm_geo.read_stations(toml, count="Mac1", factor="MacFactor")
    ours = ours.set_index("source_row")["density"].reindex(raised.index)
    one_egg = raised["one_egg"]
    differ = raised.index[~((ours - raised["density"]).abs() <= 0.01 * ours + 0.5 * one_egg)]
    assert differ.tolist() == [309, 312, 485, 641, 642, 776, 777, 778, 779, 1031]
    assert mentions(said.notes, ", ".join(map(str, differ)), "'Raised_MacStage1'")
    with collect() as said:
        depm_geo.read_stations(toml, count="Mac1")
    assert mentions(said.warnings, "--factor MacFactor")


def test_ices_adults_from_the_settings_that_check_offers(stations_csv, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = shared("ices-mackerel/adults_2022.csv")
    (tmp_path / "p.csv").write_text("p0,batch_fecundity\n1,1\n")  # stand-ins: only W, R, S matter
    given = {"adults": path, "parameters": "p.csv", "ignore": "total batch fecundity"}
    codes = ('"male=', '"unsexed=', '"immature=', '"no_follicles=')
    toml = offered_toml(stations_csv, tmp_path, **given)
    with_first_choices(toml, *codes, '"Sampling=', '"adults.sample=')
    result = depm_geo.run(toml, replicates=0, draws=0, correct_day0=True, cell_size=2000)
    found = result.tables["adult_parameters"].set_index("parameter")["value"]
    fish = pd.read_csv(path, encoding="latin-1").query("Sampling == 'R' and Mat > 1")
    grams = fish.pivot_table("Wt", ["Country", "Haul"], "Sex", "sum", fill_value=0)
    n_fish = fish.groupby(["Country", "Haul"]).size()
    by_ward = (grams[2] / (grams[1] + grams[2]) * n_fish).sum() / n_fish.sum()
    assert found["spawning_fraction"] == approx(0.1997, abs=5e-5)
    assert found["female_weight_g"] == approx(fish.query("Sex == 2")["Wt"].mean(), rel=0.005)
    assert found["sex_ratio"] == approx(by_ward, rel=0.01)


def test_calcofi_counts_give_its_own_densities():
    path = shared("calcofi/sard_eggs.csv")
    with collect() as said:
        tows = depm_geo.read_stations(
            path, where="cruise=199804", count="egg_count", fraction="percent_sorted"
        )
    own = pd.read_csv(path).query("cruise == 199804")["eggs_10m2"]
    assert own.sum() > 0 and not said.warnings
    assert (10 * tows["density"]).tolist() == approx(own.tolist(), rel=1e-3)
