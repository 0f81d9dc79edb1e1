"""Tables whose headers do not tell their structure. Right values follow from how each was made."""

import json
import random

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import depm_geo as dg
from depm_geo import questions
from depm_geo.io.closures.fishing_files import load_fishing
from depm_geo.io.reading import Reading
from depm_geo.messages import collect
from tests.helpers import ROOT, assumed, clean_table, lattice, mentions, said, save, total

pytestmark = pytest.mark.usefixtures("quick")
TRUE = (30, approx(82))  # the tows of most cases, and the sum of their densities
EVENTS = {"tows": "event.csv", "tows_key": "eventID"}


@pytest.fixture
def case(monkeypatch):
    return lambda name: monkeypatch.chdir(ROOT / "tests" / "cases" / "reading" / name)


def read(name="eggs.csv", **settings):
    """The number of tows and the sum of their densities; and the kinds of the warnings."""
    with collect() as messages:
        tows = dg.read_stations(name, **settings)
    return (len(tows), tows["density"].sum()), {x.kind for x in messages if x.is_warning}


def run(**settings):
    return dg.run("tows.csv", outputs="tables", coastline="none", **settings)


@pytest.mark.parametrize(
    ("name", "file", "settings"),
    [
        ("condition-on-an-unknown-column-loses-zeros", "eggs.csv", {"where": "sci=Alpha prima"}),
        ("dotted-degrees-minutes", "eggs.csv", {}),
        ("event-date-as-an-interval", "occurrence.csv", EVENTS),
        ("header-passed-over-for-a-row-of-data", "occurrence.csv", {"tows": "event.csv"}),
        ("position-in-a-wkt-column", "eggs.csv", {}),
        ("volume-in-litres", "occurrence.csv", EVENTS),
    ],
)
def test_what_the_values_show_needs_no_warning(case, name, file, settings):
    case(name)
    assert read(file, **settings) == (TRUE, set())
    first = dg.read_stations(file, **settings).iloc[0]
    assert (first.geometry.x, first.geometry.y) == approx((-30.1, 40.1))
    if "interval" in name:
        assert (first["date"], first["hour"]) == (pd.Timestamp("2020-05-01"), 10)


def test_a_row_for_each_egg(case):
    case("a-row-for-each-egg")
    assert read() == (TRUE, {"rows_merged"}) and read(combine="sum") == (TRUE, set())


def test_a_tows_total_on_each_row_of_sizes(case):
    case("tow-total-repeated-on-size-rows")
    assert read() == (TRUE, {"rows_merged"}) and read(combine="once") == (TRUE, set())
    assert assumed("eggs.csv", "rows_merged")[0] == approx(246 / 82 - 1)


def test_an_empty_top_of_a_layer(case):
    case("blank-top-depth")
    assert read() == (TRUE, {"empty_top_of_layer"})
    assert read(define="min_depth = if_empty('min_depth', 0)") == (TRUE, set())


def test_one_deep_net_merges_no_hauls(case, tmp_path):
    case("layers-merge-hauls-at-different-places")
    assert read() == (TRUE, {"layers_incomplete"})
    nameless = save(pd.read_csv("eggs.csv").drop(columns="haul"), tmp_path / "s.csv")
    assert read(nameless) == (TRUE, {"layers_incomplete"})


def test_a_code_for_no_value(case):
    case("code-9999-for-no-value")
    with collect() as messages:
        dg.read_stations("eggs.csv")
    (warning,) = said(messages, "code_for_no_value")
    assert "row 9" in warning.text and "row 16" in warning.text
    assert read(missing="9999") == ((28, approx(60.5)), set())
    assert read(missing="none")[1] == set()


def test_codes_serve_every_table_but_leave_names_alone(tmp_path):
    table = clean_table(np.random.default_rng(1)).astype({"count": object})
    table.loc[0, ["station", "count"]], table.loc[2, "count"] = ("999", 5), "ND"
    tows = dg.read_stations(save(table, tmp_path / "s.csv"), missing="999,ND")
    assert len(tows) == 29 and tows["station"][0] == "999"
    fish = pd.DataFrame({"sample": np.repeat(range(4), 2), "sex": ["F", "M"] * 4})
    fish = fish.assign(weight_g=[9999, *[50] * 7], spawning=["yes", None] * 4)
    with collect() as messages:
        dg.adult_parameters(fish)
    assert list(said(messages, "code_for_no_value")[0].effects) == ["biomass"]
    assert dg.adult_parameters(fish, missing="9999")["female_weight_g"][0] == 50


def test_a_density_with_no_unit(case):
    case("density-with-no-unit")
    result = dg.run("eggs.csv", density="abundance", outputs="tables", coastline="none")
    (caveat,) = result.caveats.query("kind == 'unit_assumed'").itertuples()
    assert (caveat.answer, caveat.effect_pct) == ("eggs", approx(90))
    assert read(density="abundance", density_units="10m2") == (TRUE, set())


def test_a_count_of_species_is_no_species(case):
    case("n-species-refused")
    (tows, _), kinds = read("tows.csv")
    assert (tows, kinds) == (36, set())


def test_a_last_part_that_could_be_seconds_needs_a_setting(tmp_path):
    table = clean_table(np.random.default_rng(1)).assign(lat="40.06.30 N")
    path = save(table, tmp_path / "s.csv")
    with pytest.raises(dg.InputError, match="dd.mm.mm or dd.mm.ss"):
        dg.read_stations(path)
    for style, minutes in (("dd.mm.ss", 6.5), ("dd.mm.mm", 6.3)):
        assert dg.read_stations(path, angle_style=style).geometry.y[0] == approx(40 + minutes / 60)


def test_one_stray_row_does_not_turn_a_condition_on_tows_into_zeros(tmp_path):
    table = clean_table(np.random.default_rng(1)).assign(part=np.repeat(["W", "S"], 15))
    path = save(pd.concat([table, table[:1].assign(part="S")]), tmp_path / "s.csv")
    (tows, _), kinds = read(path, where="part=W")
    assert (tows, kinds) == (15, {"condition_on_tows"})


@pytest.mark.parametrize(("column", "slip"), [("station", "S1O"), ("lat", 10.01)])
def test_a_slip_that_splits_a_tows_stages_is_doubted(tmp_path, column, slip):
    tows = pd.DataFrame({"lon": -130 + np.arange(8) / 10, "lat": 10.0, "eggs_m2": np.arange(8)})
    tows["station"] = [f"S{i}" for i in range(8)]
    rows = pd.concat([tows.assign(stage=1), tows.assign(stage=2, eggs_m2=1)], ignore_index=True)
    assert read(save(rows, tmp_path / "s.csv")) == ((8, 36), set())
    rows.loc[3, column] = slip
    assert read(save(rows, tmp_path / "s.csv")) == ((9, 36), {"stages_apart"})


def test_small_losses_add_up_to_a_caveat(tmp_path):
    """Of 1,040 eggs, 40 are in a copied row, and 40 in a tow with no volume."""
    table = clean_table(np.random.default_rng(1)).assign(count=[40] * 25 + [0] * 5)
    table = pd.concat([table, table[:1]], ignore_index=True)
    table.loc[5, "volume_m3"] = np.nan
    with collect() as messages:
        dg.read_stations(save(table, tmp_path / "s.csv"))
    assert said(messages, "eggs_lost")[0].effects == approx({"eggs": 80 / 1040})


def test_an_assumption_is_a_caveat_only_on_the_survey_that_it_moves(tmp_path):
    table = clean_table(np.random.default_rng(1))
    years = pd.concat([table.assign(year=1), table.assign(year=2)], ignore_index=True)
    years.loc[35, "count"] = 99999
    caveats = dg.run(years, by="year", outputs="tables").caveats
    rows = caveats.query("kind == 'code_for_no_value'")
    assert rows[["survey", "answer"]].to_numpy().tolist() == [["2", "eggs"], ["2", "change"]]


def test_the_ledger_opens_with_the_four_questions(case, cli, tmp_path):
    case("a-row-for-each-egg")
    ledger = cli("check", "eggs.csv")[1].partition("The ledger of")[2].partition("step")[0]
    assert all(question in ledger for question in questions.QUESTIONS)
    for settings, basis in (({}, "assumed"), ({"combine": "sum"}, "given")):
        dg.run("eggs.csv", outputs="tables", coastline="none", **settings).write(tmp_path)
        answers = json.loads((tmp_path / "run.json").read_text("utf-8"))["ledgers"][0]["answers"]
        bases = {each["question"]: each["basis"] for each in answers}
        assert bases == dict.fromkeys(questions.QUESTIONS, "shown") | {questions.ROWS: basis}


def test_a_condition_takes_whole_closures(case):
    case("corners-where-merges")
    closures = run(closures="corners.csv", closures_where="status!=Repealed").closures
    assert closures["closure"].tolist() == ["A", "TOTAL"]
    assert closures["area_km2"][0] == approx(845, abs=1)


def test_a_curved_outline(case):
    case("curved-wkt")
    assert dg.read_closures("closure.csv").geometry[0].area == approx(np.pi * 0.2**2, rel=0.002)


def test_corners_of_cells(case, tmp_path):
    case("cell-corners-read-as-centres")
    roles = ["fishing.longitude=cell_ll_lon", "fishing.latitude=cell_ll_lat"]
    for column in (roles, []):
        result = run(closures="closure.csv", fishing="fishing.csv", column=column)
        assert total(result.closures)["fishing_pct"] == approx(94.5, abs=0.05)
    unnamed = pd.read_csv("fishing.csv").set_axis(["lat", "lon", "hours"], axis=1)
    doubted = run(closures="closure.csv", fishing=unnamed).caveats.set_index("kind")
    assert doubted.loc["fishing_positions", "effect_pct"] == approx(94.5 - 23.9, abs=0.5)
    given = run(closures="closure.csv", fishing=unnamed, fishing_positions="sw")
    assert total(given.closures)["fishing_pct"] == approx(94.5, abs=0.05)
    assert "fishing_positions" not in set(given.caveats["kind"])


@pytest.mark.parametrize("name", ["grid.csv", "rounded.csv", "stray.csv"])
def test_a_grid_stays_a_grid(case, name):
    case("fishing-grid-becomes-points")
    result = run(closures="box.csv", fishing=name)
    assert total(result.closures)["fishing_pct"] == approx(1.60, abs=0.005)
    assert "fishing_positions" not in set(result.caveats["kind"])


@pytest.mark.parametrize("digits", [1, 2, 4])
def test_scattered_positions_are_points_unless_they_fill_a_grid(tmp_path, digits):
    xy = np.random.default_rng(1).uniform(0, 10, (300, 2)).round(digits)
    path = save(pd.DataFrame(xy, columns=["lon", "lat"]).assign(hours=1), tmp_path / "f.csv")
    assert load_fishing(path, Reading()).blocks is None
    assert load_fishing(path, Reading(fishing_positions="centre:0.5")).blocks[0].area == approx(
        0.25
    )


@pytest.mark.parametrize("step", [1 / 60, 1 / 12, 0.0449, 0.1, 1 / 3, 1])
def test_the_size_of_blocks_is_found_from_rounded_centres(tmp_path, step):
    xy = (lattice(12, 10, step) + 30 * step).round(3)
    path = save(pd.DataFrame(xy, columns=["lon", "lat"]).assign(hours=1), tmp_path / "f.csv")
    assert load_fishing(path, Reading()).blocks[0].area == approx(step**2, rel=0.005)


@pytest.fixture
def logbook(tmp_path, monkeypatch):
    """Writes 6,000 rows, which are read in ten parts."""
    monkeypatch.setattr("depm_geo.io.tables.delimited._LINES_A_PART", 500)
    monkeypatch.setattr("depm_geo.io.tables.delimited._BYTES_A_PART", 18_000)
    rng = random.Random(1)

    def write(gear, encoding="utf-8"):
        rows = [f"{rng.uniform(-30, -29):.4f},40.{i:04d},{gear(i)},10,2" for i in range(6000)]
        path = tmp_path / "logbook.csv"
        path.write_text("\n".join(["A title", "lon,lat,gear,hooks,hours", *rows]), encoding)
        return path

    return write


def test_a_long_logbook_takes_every_setting(logbook, tmp_path):
    """The case long-logbook-reader, with smaller parts."""
    path = logbook(lambda i: "Línea" if i >= 5000 else "Red", "cp1252")
    reading = {"fishing_where": ("gear=Línea",), "encoding": "cp1252"}
    assert load_fishing(path, Reading(**reading)).amounts.sum() == 2000
    reading |= {"define": ("fishing.hh = hooks*hours",), "effort": "hh"}
    assert load_fishing(path, Reading(**reading)).amounts.sum() == 20_000
    with pytest.raises(dg.InputError, match="no row has 'Trawl'"):
        load_fishing(path, Reading(fishing_where=("gear=Trawl",)))
    path.write_text("rectangle,latin_name,hours\n" + "09C0,Gadus,1\n10C0,Gadus,2\n" * 3000)
    assert load_fishing(path, Reading()).amounts.tolist() == [3000, 6000]


@pytest.mark.parametrize(
    ("cells", "error"),
    [
        ({4000: "line, bottom"}, "row 4003: there are more cells"),
        ({2000: '"line', 5990: 'net 4"'}, "row 2003: a quotation mark"),
    ],
)
def test_a_long_logbook_gets_every_check(logbook, cells, error):
    """The case long-logbook-shifted, with smaller parts."""
    with pytest.raises(dg.InputError, match=error):
        load_fishing(logbook(lambda i: cells.get(i, "line")), Reading())


def test_a_cell_of_several_lines_may_cross_the_parts_of_a_logbook(logbook):
    assert load_fishing(logbook(lambda _: '"long\nline"'), Reading()).amounts.sum() == 12_000


def test_samples_of_the_same_dates_go_by_place(case):
    case("pump-same-dates")
    rows = run(by="region", underway="pump.csv").tables["underway"]
    assert rows.groupby("survey")["n_samples"].sum().to_dict() == {"E": 60, "W": 60}


def test_a_pumps_species_are_not_pooled(case):
    case("pump-species-pooled")
    with pytest.raises(dg.InputError, match='--underway-where "species=sardine"'):
        run(underway="pump.csv")
    result = run(underway="pump.csv", underway_where="species=sardine", closures="boxes.csv")
    assert total(result.strata)["balanced_total_eggs"] == approx(104e9, rel=0.01)
    assert total(result.closures)["balanced_eggs_pct"] == approx(36.2, abs=0.5)


def test_a_pumps_fraction_sorted_and_its_copies(case):
    case("pump-species-pooled")
    whole = pd.read_csv("pump.csv").query("species == 'sardine'").drop(columns="species")
    right = total(run(underway=whole).tables["underway"])["ratio_m"]
    halved = run(underway=whole.assign(fraction_sorted=0.5))
    assert total(halved.tables["underway"])["ratio_m"] == approx(right / 2)
    copied = run(underway=pd.concat([whole, whole]))
    assert total(copied.tables["underway"])["n_samples"] == len(whole)
    assert mentions(copied.warnings, "--underway-combine once")


def test_points_as_wkt_in_another_crs(tmp_path):
    table = clean_table(np.random.default_rng(1))
    points = gpd.GeoSeries.from_xy(table.pop("lon"), table.pop("lat"), crs=4326)
    table["shape"] = "SRID=3857;" + points.to_crs(3857).to_wkt()
    tows = dg.read_stations(save(table, tmp_path / "s.csv"))
    assert tows.to_crs(4326).geom_equals_exact(points, 1e-6).all()
