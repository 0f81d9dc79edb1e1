import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import depm_geo
from tests.helpers import mentions, save, station_table

pytestmark = pytest.mark.usefixtures("quick")


@pytest.fixture
def years(tmp_path):
    parts = {"2019": station_table(), "2020": station_table(-129.8), "2021": station_table()[:2]}
    return save(pd.concat(parts, names=["year"]).reset_index(level=0), tmp_path / "years.csv")


def test_each_survey_is_analysed_alone_and_a_bad_one_stops_nothing(years, stations_csv):
    result = depm_geo.run(years, by="year")
    first = result.strata[result.strata["survey"] == "2019"].drop(columns="survey")
    pd.testing.assert_frame_equal(first, depm_geo.run(stations_csv).strata)
    assert result.tables["surveys"]["analysed"].tolist() == [True, True, False]
    assert mentions(result.warnings, "2021", "too few stations")
    assert all(
        frame.columns[0] == "survey" for frame in [*result.tables.values(), *result.layers.values()]
    )


@pytest.mark.parametrize(("how", "columns"), [("intersection", 4), ("union", 8)])
def test_common_area(years, stations_csv, how, columns):
    own = depm_geo.run(stations_csv).strata["survey_area_km2"][0]
    first, second = depm_geo.run(years, by="year", common_area=how).strata["survey_area_km2"]
    assert first == second == approx(own * columns / 6, rel=0.005)


def test_parameters_per_survey(years, tmp_path):
    (tmp_path / "p.csv").write_text(
        "year,p0,sex_ratio,spawning_fraction,batch_fecundity,female_weight_g\n"
        "2020,30,0.5,0.25,20000,500\n2019,10,0.5,0.25,20000,500\n"
    )
    result = depm_geo.run(years, by="year", parameters=tmp_path / "p.csv")
    assert (result.biomass["biomass_t"] / result.strata["spawning_area_km2"]).tolist() == approx(
        [2, 6]
    )


def test_several_years_without_by_are_flagged(years):
    assert mentions(depm_geo.check(years)["message"], "several cruises", "2019, 2020, 2021")


def test_survey_names_never_become_paths(tmp_path):
    parts = dict.fromkeys(["../../up", "C:\\up", "up"], station_table())
    path = save(pd.concat(parts, names=["cruise"]).reset_index(level=0), tmp_path / "s.csv")
    out = tmp_path / "a" / "b"
    depm_geo.run(path, by="cruise", cell_size=2000).write(out)
    rasters = [
        s["raster"] for s in json.loads((out / "run.json").read_text(encoding="utf-8"))["surveys"]
    ]
    assert sorted(tmp_path.rglob("egg*.tif")) == sorted(out / name for name in rasters)
    assert len(set(rasters)) == 3


@pytest.mark.xdist_group("workers")  # these share one pool of processes
def test_any_number_of_workers_gives_the_same_results(tmp_path):
    years = [station_table(137.4, -33.9).assign(year=year) for year in (1, 2)]
    path = save(pd.concat([*years, station_table().assign(year=3)[:2]]), tmp_path / "s.csv")
    results = []
    for workers in (1, 2):
        results.append(
            depm_geo.run(
                path,
                by="year",
                distance="water",
                replicates=40,
                cell_size=2500,
                workers=workers,
                outputs="tables",
            )
        )
    assert results[0].warnings == results[1].warnings
    assert mentions(results[1].warnings, "Survey 3 could not be analysed")
    for name in ("strata", "variogram"):
        pd.testing.assert_frame_equal(*(r.tables[name] for r in results), check_exact=True)
    np.testing.assert_array_equal(*(r.spawning(2).surface.values for r in results))
