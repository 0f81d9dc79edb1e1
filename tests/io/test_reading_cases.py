"""Tables whose meaning is easily mistaken. The right values follow from how each was made up."""

import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import depm_geo as dg
from depm_geo.io.reading import Reading
from depm_geo.io.survey.adult_tables import load_adults
from depm_geo.io.survey.parameters import load_parameters
from depm_geo.messages import collect
from tests.helpers import ROOT, assumed, mentions, total

CASES = ROOT / "tests" / "cases" / "reading"
pytestmark = pytest.mark.usefixtures("quick")


def read(name, **settings):
    with collect() as said:
        return dg.read_stations(CASES / name, **settings), said


def refusal(name, **settings):
    with pytest.raises(dg.InputError) as error:
        read(name, **settings)
    return str(error.value)


def biomass(case, adults="fish.csv", **settings):
    with collect() as said:
        table = dg.run_biomass(
            CASES / case / "parameters.csv", adults=CASES / case / adults, draws=0, **settings
        )
    return table.iloc[0], said.warnings


def xy(tows):
    return shapely.get_coordinates(tows.geometry)


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_marks_in_a_path(tmp_path, suffix):
    tows = read("bang-in-path/stations.csv")[0][["density", "geometry"]]
    tows.to_file(tmp_path / f"plain.{suffix}")
    (folder := tmp_path / "!GIS & más").mkdir()
    for part in tmp_path.glob("plain.*"):
        shutil.copy(part, folder / f"a;b{part.suffix}")
    result = dg.run(folder / f"a;b.{suffix}", coastline="none", formats="shp")
    result.write(tmp_path / "!results")
    shutil.copytree(tmp_path / "!results", tmp_path / "results")
    for name in ("layers.gpkg", "shp/stations.shp"):
        written = gpd.read_file(tmp_path / "results" / name, layer="stations")
        assert written["density"].sum() == approx(tows["density"].sum())


@pytest.mark.parametrize(
    ("name", "column", "kind"),
    [("tows.csv", "herring_eggs_count", "count"), ("rate.csv", "eggs_per_min", "rate")],
)
def test_counts_and_rates_are_not_densities(name, column, kind):
    name = f"counts-read-as-density/{name}"
    assert f"'{column}' is a {kind}" in refusal(name, density=column)
    assert mentions(read(name, density=column, density_units="m2")[1].warnings, column, kind)
    assert not read(name, density=f"{column} (m2)")[1].warnings


def test_a_count_is_asked_for_its_volume():
    error = refusal("counts-read-as-density/tows.csv")
    assert "egg count" in error and "volume filtered" in error


def test_degrees_dot_minutes():
    assert mentions(read("degrees-dot-minutes/ddmm.csv")[1].warnings, ".60", "--angle-style")
    right, said = read("degrees-dot-minutes/s.csv")
    packed, settled = read("degrees-dot-minutes/ddmm.csv", angle_style="dd.mm")
    assert xy(packed) == approx(xy(right))
    assert not said.warnings + settled.warnings
    assert "over 60 minutes" in refusal("degrees-dot-minutes/s.csv", angle_style="dd.mm")


def test_haul_numbers_shared_by_vessels():
    assert mentions(biomass("haul-number-shared")[1], "'vessel'", "2 samples may be 4")
    named, warnings = biomass("haul-number-shared", adult_columns="sample=vessel,haul")
    pd.testing.assert_series_equal(named, biomass("haul-number-shared", "distinct.csv")[0])
    assert not mentions(warnings, "samples")


def test_named_degrees_win_over_a_hemisphere(tmp_path):
    name = "hemisphere-blocks-signed-degrees/stations.csv"
    table = pd.read_csv(CASES / name)
    tows, said = read(name, lon="x_dec", lat="y_dec", density_units="m2")
    assert xy(tows) == approx(table[["x_dec", "y_dec"]].to_numpy())
    assert not said.warnings and not mentions(said.notes, "lat_min")
    table.loc[1, "EW"] = "E"
    table.to_csv(tmp_path / "s.csv", index=False)
    again, said = read(tmp_path / "s.csv", lon="x_dec", lat="y_dec")
    assert xy(again) == approx(xy(tows))
    assert mentions(said.warnings, "row 3:", "'EW' contradicts")


@pytest.mark.parametrize("name", ["kml-bare-ring/ring.kml", "kml-folders/folders.kml"])
def test_every_closure_of_a_kml(name):
    closures = dg.read_closures(CASES / name)
    assert closures["name"].tolist() == ["A", "B"]
    assert shapely.area(closures.geometry.to_numpy()) == approx([0.04, 0.04])


def test_a_closed_line_is_a_polygon(tmp_path):
    outline = shapely.LineString(shapely.box(0, 0, 1, 2).exterior.coords)
    gpd.GeoDataFrame({"name": ["A"]}, geometry=[outline], crs=4326).to_file(tmp_path / "c.geojson")
    assert dg.read_closures(tmp_path / "c.geojson").geometry[0].area == 2


def test_a_protected_area_given_as_a_point():
    closures = dg.read_closures(CASES / "wdpa-points/wdpa.geojson")
    assert closures["name"].tolist() == ["Poly", "PointOnly"]
    assert closures.to_crs(6933).area[1] == approx(100e6, rel=1e-3)


def test_times_of_a_layer_keep_their_clock():
    for name in ("stations.csv", "stations.geojson"):
        tows, said = read(f"layer-times-utc/{name}")
        assert set(tows["hour"]) == {2.5} and not said.warnings


@pytest.mark.parametrize("name", ["stations_utc.csv", "stations_utc.gpkg"])
def test_times_in_utc(name):
    assert len([text for text in read(f"layer-times-utc/{name}")[1].warnings if "UTC" in text]) == 1
    tows, said = read(f"layer-times-utc/{name}", utc_offset=10.5)
    local = read("layer-times-utc/stations.csv", utc_offset=10.5)[0]
    assert tows[["date", "hour"]].equals(local[["date", "hour"]]) and not said.warnings
    assert (tows["date"][0], tows["hour"][0]) == (pd.Timestamp("2019-04-06"), 2.5)


def test_a_long_list_of_rows_is_cut():
    assert mentions(read("long-row-list/stations.csv")[1].warnings, "18, 20 and 190 more: not")


def test_maturity_stages():
    assert mentions(biomass("maturity-stage-ignored")[1], "maturity_stage", "+38.1%")
    for settings in ({"adult_codes": "immature=1"}, {"adults_where": "maturity_stage>1"}):
        row, warnings = biomass("maturity-stage-ignored", **settings)
        assert (row["female_weight_g"], row["n_females"]) == approx((347.5, 9.59e6), rel=1e-3)
        assert not mentions(warnings, "maturity")


def test_numbers_for_sexes_and_follicles():
    with pytest.raises(dg.InputError, match="sex is not understood(?s:.*)--adult-codes"):
        biomass("numeric-sex-and-minus-nine")
    codes = {"female": 2, "male": 1, "no_follicles": -9}
    row, _ = biomass("numeric-sex-and-minus-nine", adult_codes=codes)
    assert row[["female_weight_g", "sex_ratio", "spawning_fraction"]].tolist() == approx(
        [347.5, 0.5, 0.1]
    )
    with collect() as said, pytest.raises(dg.InputError):
        dg.run_biomass(
            CASES / "numeric-sex-and-minus-nine/parameters.csv",
            adults=CASES / "numeric-sex-and-minus-nine/fish.csv",
            adult_codes="female=1,male=2",
        )
    assert mentions(said.warnings, "swapped")


def test_a_bad_row_stops_only_its_cruise():
    result = dg.run(CASES / "one-blank-position-stops-all/tows.csv", by="cruise")
    assert result.strata[["survey", "n_stations"]].to_numpy().tolist() == [["A", 20]]
    assert result.tables["surveys"]["analysed"].tolist() == [True, False]
    assert mentions(result.warnings, "Survey B", "row 41")
    assert "row 41" in refusal("one-blank-position-stops-all/tows.csv", by="cruise")


@pytest.mark.parametrize("named", [{}, {"density": "stage_1"}])
def test_one_stage_column(named):
    case = CASES / "one-stage-column"
    result = dg.run(
        case / "stations.csv",
        **{"age_key": case / "key.csv", "model": "stage_tow", "z": 0, "density_units": "m2"},
        **{"weighting": "equal", "biomass_area": "survey", "draws": 0, **named},
    )
    assert total(result.production)["p0"] == approx(40 / 9)


def test_percentages_that_are_fractions():
    tows, said = read("percent-holds-fractions/tows.csv")
    assert set(tows["density"]) == {10} and mentions(said.warnings, "percent_sorted", "100 times")
    tows, said = read("percent-holds-fractions/tows.csv", fraction="percent_sorted")
    assert set(tows["density"]) == {10} and not said.warnings


def test_position_headers():
    assert xy(read("position-headers/tows.csv")[0])[0].tolist() == [-30, 20]


def test_a_raising_factor():
    name = "raising-factor-ignored/stations.csv"
    result = dg.run(CASES / name)
    assert total(result.strata)["total_eggs"] == approx(2.80e10, rel=0.03)
    assert assumed(CASES / name, "factor_assumed")[0] == approx(1 - 1 / 8)
    for settings, eggs in (({"factor": "raising_factor"}, 320), ({"ignore": "raising_factor"}, 40)):
        tows, said = read(name, **settings)
        assert tows["density"].sum() == eggs and not said.warnings


def test_size_classes_of_one_tow_are_summed():
    name = "same-tow-rows-averaged/stations.csv"
    tows, _ = read(name)
    assert (len(tows), tows["density"].sum()) == (9, 3 * 40)
    # Every class has the same count, which may be the tow's own.
    assert {"combine": "once"} in assumed(CASES / name, "rows_merged")[1]
    assert not read(name, sum_over="diameter_mm")[1].warnings


def test_the_sea_bed_as_tow_depth():
    name = "seabed-as-tow-depth/tows.csv"
    assert mentions(read(name, depth="bottom_depth")[1].warnings, "sea bed", "--max-depth")
    for settings in (
        {"depth": 200},
        {"depth": "200.0"},
        {"depth": "bottom_depth", "max_depth": 200},
    ):
        tows, said = read(name, **settings)
        assert set(tows["density"]) == {10} and not said.warnings


def test_two_egg_densities():
    name = "second-egg-column-ignored/tows.csv"
    assert mentions(read(name)[1].warnings, '--density "Huevos de jurel (10m2)"')
    assert read(name, density="Huevos de jurel (10m2)")[0]["density"][0] == 5


def test_units_cut_off_by_a_shapefile():
    assert read("shp-cut-unit/densidad_10m2.gpkg")[0]["density"].sum() == approx(410)
    assert "'densidad_1' may have lost its unit" in refusal("shp-cut-unit/densidad_10m2.shp")
    tows = read("shp-cut-unit/densidad_10m2.shp", density_units="10m2")[0]
    assert tows["density"].sum() == approx(410)
    assert "'tow_depth_' may have lost its unit" in refusal("shp-cut-unit/ft.shp")
    feet, metres = (
        read("shp-cut-unit/ft.shp", depth=f"tow_depth_ ({unit})")[0]["density"].sum()
        for unit in ("ft", "m")
    )
    assert feet / metres == approx(0.3048)


def test_sixty_minutes():
    tows, said = read("sixty-minutes/stations.csv")
    assert xy(tows)[0].tolist() == [-30, 45] and mentions(said.notes, "60 minutes")


@pytest.mark.parametrize("name", ["mi.tab", "two.zip#2019/strata", "ix.parquet", "utf8_no_cpg.shp"])
def test_names_of_polygons(name):
    strata = dg.read_polygons(CASES / "small-reader-faults" / name)
    assert strata["name"].tolist() == ["Bahía", "Ñuble"]


def test_layers_of_one_name_in_a_zip():
    with pytest.raises(dg.InputError, match="2018/strata, 2019/strata"):
        dg.read_polygons(CASES / "small-reader-faults/two.zip#strata")


def test_a_hidden_sheet_is_read_only_by_name():
    assert "#final has no column" in refusal("small-reader-faults/hidden_sheet.xlsx")
    assert len(read("small-reader-faults/hidden_sheet.xlsx#old")[0])


def test_thousands_beside_a_number_with_both_marks():
    fish = load_adults(CASES / "small-reader-faults/adults_thousands.csv", Reading())[1]
    assert fish["fecundity"][0] == 125_000


def test_a_two_byte_code_page_is_not_called_utf8():
    assert mentions(read("small-reader-faults/gbk.csv")[1].warnings, "does not state", "--encoding")
    assert read("small-reader-faults/gbk.csv", encoding="gbk")[0]["station"][0].startswith("褐坝")


def test_species_are_not_pooled():
    name = "species-rows-pooled/stations.csv"
    assert '--where "species=Alpha fish"' in refusal(name)
    for settings, eggs in (
        ({"where": "species=Alpha fish"}, 40),
        ({"where": "species=beta FISH"}, 400),
        ({"sum_over": "species"}, 440),
    ):
        tows, said = read(name, **settings, density_units="m2")
        assert (len(tows), tows["density"].sum(), said.warnings) == (9, eggs, [])


def test_larvae_and_subtotals_are_not_stages():
    name = "stage-labels-all-summed/stations.csv"
    tows, said = read(name)
    assert tows["density"].sum() == 80 and mentions(said.warnings, "1+2, larvae", "--stages")
    assert mentions(said.notes, "summed", ": 1, 2.")
    tows, said = read(name, stages="II", density_units="m2")
    assert tows["density"].sum() == 40 and not said.warnings
    assert "no stage 7" in refusal(name, stages=[1, 7])


def test_a_unit_in_brackets_before_a_suffix():
    assert set(read("unit-with-suffix/tows.csv")[0]["density"]) == {5}


@pytest.mark.parametrize("name", ["tows.csv", "words_only.csv"])
def test_a_row_of_units_in_words(name):
    tows, said = read(f"units-row-in-words/{name}")
    assert (len(tows), tows["density"][1], said.warnings) == (20, 3, [])


def test_a_weight_column_by_another_name(tmp_path):
    assert biomass("weight-header-not-named")[0]["female_weight_g"] == approx(347.5)
    text = (CASES / "weight-header-not-named/fish.csv").read_text()
    (tmp_path / "f.csv").write_text(text.replace("Wt", "Mass"))
    with pytest.raises(dg.InputError, match="no column for the weight.*Is it 'Mass'"):
        biomass("weight-header-not-named", tmp_path / "f.csv")
    row, _ = biomass(
        "weight-header-not-named", tmp_path / "f.csv", adult_columns="weight=Mass (kg)"
    )
    assert row["female_weight_g"] == approx(347_500)


def test_west_positive_longitudes():
    findings = dg.check(CASES / "west-positive/tows.csv")
    errors = findings["message"][findings["level"] == "error"]
    assert mentions(errors, "longitude", "cod.long") and mentions(errors, "latitude", "cod.lat")
    assert mentions(findings["message"], "# west_positive = true")
    tows = read("west-positive/tows.csv", lon="cod.long", lat="cod.lat", west_positive=True)[0]
    assert xy(tows)[0].tolist() == [-3, 45]


def test_merged_cells_and_formulas():
    tows, said = read("xlsx-merged/merged_depth.xlsx")
    assert (len(tows), set(tows["depth_m"]), said.warnings) == (30, {50}, [])
    strata = read("xlsx-merged/stations.xlsx", strata="stratum")[0]["stratum"]
    assert strata.value_counts().tolist() == [15, 15]
    assert "row 16: count is a formula" in refusal("xlsx-merged/uncached_formula.xlsx")


def test_cells_formatted_as_percentages(tmp_path):
    case = CASES / "xlsx-percent"
    typed = pd.read_csv(case / "stations_same.csv").assign(**{"% sorted": "50%"})
    typed.to_csv(tmp_path / "typed.csv", index=False)
    for path in (case / "stations.xlsx", case / "stations_same.csv", tmp_path / "typed.csv"):
        tows, said = read(path)
        assert tows["density"].sum() == approx(820) and not said.warnings
    for name in ("parameters.xlsx", "parameters_same.csv"):
        tonnes = dg.run_biomass(case / name)["biomass_t"].iloc[0]
        assert tonnes == approx(10 * 1000 * 50 / (0.5 * 0.12 * 15_000))


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("spawning fraction (%),spawning fraction se", "12,2"),
        ("spawning fraction (%),spawning fraction se (%)", "0.12,0.02"),
        ("spawning fraction,spawning fraction se", "12%,2%"),
        ("spawning fraction,spawning fraction se (%)", "12%,2"),
        ("spawning fraction,spawning fraction se", "12%,0.02"),
    ],
)
def test_a_share_and_its_error_in_every_form(tmp_path, headers, cells):
    (tmp_path / "p.csv").write_text(f"p0,{headers}\n1,{cells}\n")
    row = load_parameters(tmp_path / "p.csv", Reading())[1].filter(like="spawning")
    assert np.ravel(row) == approx([0.12, 0.02])
