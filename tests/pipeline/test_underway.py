"""An underway pump, on a simulated sea whose eggs are known from geometry."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Proj

import depm_geo
from tests.helpers import CRS, expected_stages, mentions, polygons, save, shared, total

# A sea of 160 by 80 km, with lines 20 km apart and a sample every 4 km. The eggs fill a box of 40
# by 16 km at 30 a square metre, and are mixed through 15 m. Its sides lie between samples.
PATCH = shapely.box(40_000, 32_000, 80_000, 48_000)
EGGS, DEPTH_M = 30 * PATCH.area, 15
QUICK = {"coastline": "none", "replicates": 0, "outputs": "tables", "cell_size": 2000}


def degrees(x, y):
    return Proj(CRS)(x, y, inverse=True)


def pump_table():
    x, y = (each.ravel() for each in np.meshgrid(np.arange(10, 160, 20), np.arange(2, 80, 4)))
    x, y = 1000 * x, 1000 * y
    start = pd.Timestamp("2020-02-01") + pd.to_timedelta(15 * np.lexsort((y, x)).argsort(), "min")
    table = pd.DataFrame({"start_time": start, "stop_time": start + pd.Timedelta(minutes=10)})
    table["start_lon"], table["start_lat"] = degrees(x, y - 2000)
    table["stop_lon"], table["stop_lat"] = degrees(x, y + 2000)
    table["pump (l/min)"] = 600
    table["eggs"] = shapely.contains_xy(PATCH, x, y) * 30 / DEPTH_M * 6
    return table.assign(x=x, y=y)


def net_table():
    """Planned tows at both ends of each line, and others added inside the patch."""
    planned = [(x, y) for x in range(10, 160, 20) for y in (4, 76)]
    x, y = 1000 * np.array(planned + [(x, y) for x in (50, 70) for y in (36, 40, 44)]).T
    lon, lat = degrees(x, y)
    density = 30.0 * shapely.contains_xy(PATCH, x, y)
    return pd.DataFrame({"lon": lon, "lat": lat, "date": "2020-02-01", "density": density})


@pytest.fixture
def run(tmp_path):
    polygons(sea=shapely.box(0, 0, 160_000, 80_000)).to_file(tmp_path / "sea.gpkg")

    def run(pump, nets=None, command=depm_geo.run, **settings):
        if pump is not None:
            pump = pump.drop(columns=["x", "y"], errors="ignore")
            settings["underway"] = save(pump, tmp_path / "pump.csv")
        stations = save(net_table() if nets is None else nets, tmp_path / "nets.csv")
        return command(stations, **QUICK | {"boundary": tmp_path / "sea.gpkg"} | settings)

    return run


def test_the_pump_takes_out_the_bias_of_added_tows(run):
    result, alone = run(pump_table()), run(None)
    row = total(result.tables["underway"])
    assert row["ratio_m"] == pytest.approx(DEPTH_M)
    assert row["balanced_total_eggs"] == pytest.approx(EGGS, rel=1e-3)
    assert row["underway_area_km2"] == pytest.approx(640, rel=1e-3)
    assert row["nets_alone_eggs"] == pytest.approx(total(alone.strata)["balanced_total_eggs"])
    assert row["nets_alone_eggs"] > 3 * EGGS
    published = alone.strata.drop(columns=alone.strata.filter(like="balanced"))
    pd.testing.assert_frame_equal(result.strata[list(published)], published)
    assert not mentions(result.warnings, "pump")


def test_closures_and_their_intervals_follow_the_pump(run, tmp_path):
    west, beyond = shapely.box(0, 0, 60_000, 80_000), shapely.box(40_000, 52_000, 80_000, 60_000)
    polygons(west=west, beyond=beyond).to_file(tmp_path / "closed.gpkg")
    options = {"closures": tmp_path / "closed.gpkg", "replicates": 200}
    result, alone = run(pump_table(), **options), run(None, **options)
    assert list(result.closures["balanced_eggs_pct"][:2]) == pytest.approx([50, 0], abs=0.5)
    assert alone.closures["balanced_eggs_pct"][1] > 10
    whole = total(result.strata)
    assert whole["balanced_total_eggs_lo"] < EGGS < whole["balanced_total_eggs_hi"] < 3 * EGGS
    assert whole["total_eggs_hi"] == total(alone.strata)["total_eggs_hi"]


def test_proposals_follow_the_pump(run):
    found = run(pump_table(), command=depm_geo.propose_closures, number=1, box_km=(44, 20))
    assert total(found.tables["proposals"])["balanced_eggs_pct"] > 97


def test_daily_eggs_and_biomass_follow_the_pump(run, tmp_path):
    nets = net_table().assign(temperature=18.0)
    one_a_day = expected_stages("sardine", [18.0], [0], 0.5, None)[0]
    stages = np.outer(nets.pop("density"), one_a_day / one_a_day.sum())
    nets[[f"stage_{n} (eggs/m2)" for n in range(1, 11)]] = stages
    adults = {"sex_ratio": 0.5, "spawning_fraction": 0.1, "batch_fecundity": 2e4}
    parameters = save(pd.DataFrame([adults | {"female_weight_g": 50}]), tmp_path / "adults.csv")
    result = run(pump_table(), nets, age_key="sardine", z=0.5, draws=0, parameters=parameters)
    daily_eggs, row = EGGS / one_a_day.sum(), total(result.tables["underway"])
    assert total(result.tables["daily_eggs"])["daily_eggs"] == pytest.approx(daily_eggs, rel=0.01)
    tonnes = daily_eggs * 50 / (0.5 * 0.1 * 2e4) / 1e6
    assert total(result.biomass)["biomass_t"] == pytest.approx(tonnes, rel=0.01)
    assert total(result.production)["p0"] == total(result.biomass)["p0"]
    assert row["nets_alone_biomass_t"] == pytest.approx(tonnes / row["pump_factor"], rel=0.01)


def test_samples_on_station_and_crossing_tracks_do_not_move_the_total(run):
    pump = pump_table()
    again = pump.query("x == 50_000").assign(start_time=lambda t: t.start_time + pd.Timedelta("2D"))
    again["stop_time"] = again["start_time"] + pd.Timedelta(minutes=10)
    # Five seconds that caught an egg would stand for ten times the density around them.
    brief = pump.query("x == 70_000 and y == 38_000").assign(eggs=1)
    brief = brief.assign(start_lon=brief.stop_lon, start_lat=brief.stop_lat)
    brief["stop_time"] = brief["start_time"] + pd.Timedelta(seconds=5)
    row = total(run(pd.concat([pump, again, brief])).tables["underway"])
    assert row["balanced_total_eggs"] == pytest.approx(EGGS, rel=0.04)


def test_a_net_far_from_the_track_keeps_its_own_water(run):
    nets = net_table()
    nets.loc[15, "density"] = 12.0  # in the north-east corner, where it has 20 by 40 km
    result = run(pump_table().query("x < 100_000"), nets)
    eggs = total(result.strata)["balanced_total_eggs"]
    assert eggs == pytest.approx(EGGS + 12 * 800e6, rel=1e-3)
    assert mentions(result.warnings, "far from the pump's track")


def test_a_poor_pump_is_warned_of_and_a_blind_one_is_set_aside(run):
    pump = pump_table()
    pump.loc[pump["x"] == 50_000, "eggs"] = 0
    pump.loc[(pump["x"] == 70_000) & (pump["y"] < 44_000), "eggs"] = 0
    assert mentions(run(pump).warnings, "poor guide")
    blind = run(pump.assign(eggs=0))
    assert mentions(blind.warnings, "cannot be calibrated")
    assert total(blind.tables["underway"])["pump_factor"] == pytest.approx(1)


def test_the_ledger_accounts_for_every_sample(run, tmp_path):
    pump = pump_table()
    in_patch = pump.index[pump["eggs"] > 0]
    pump.loc[in_patch[0], ["start_lon", "stop_lat"]] = np.nan
    pump.loc[in_patch[1], "stop_lon"] = np.nan
    pump.loc[0, "eggs"] = np.nan
    pump.loc[1, ["start_time", "stop_time"]] += pd.Timedelta("30D")
    result = run(pump, outputs=["tables", "layers"], formats="shp")
    result.write(tmp_path / "out")
    ledger = json.loads((tmp_path / "out" / "run.json").read_text("utf-8"))["ledgers"][1]
    steps = [(step["step"], step["rows"], step["eggs"]) for step in ledger["steps"]]
    assert steps == [
        ("read", 160, 96),
        ("left out: of no survey of the tows", -1, 0),
        ("left out: no count", -1, 0),
        ("left out: no position", -1, -12),
    ]
    assert mentions(result.warnings, "no position", "12.5% of the pump's eggs")
    assert len(gpd.read_file(tmp_path / "out" / "layers.gpkg", layer="underway")) == 157


@pytest.mark.parametrize("by_column", [True, False])
def test_samples_go_to_their_survey_by_its_column_or_by_time(run, by_column):
    first, nets = pump_table(), net_table()
    second, later = (
        first.assign(eggs=first["eggs"] / 2),
        "2020-02-01" if by_column else "2020-03-01",
    )
    second[["start_time", "stop_time"]] += pd.Timedelta("1D" if by_column else "29D")
    pump = pd.concat([first.assign(cruise="a"), second.assign(cruise="B")])
    days = {"A": "2020-02-01", "B": later, "C": "2021-01-01"}
    nets = pd.concat(nets.assign(cruise=name, date=day) for name, day in days.items())
    result = run(pump if by_column else pump.drop(columns="cruise"), nets, by="cruise", workers=1)
    ratios = result.tables["underway"].set_index("survey")["ratio_m"]
    assert ratios.to_dict() == pytest.approx({"A": DEPTH_M, "B": 2 * DEPTH_M})
    assert mentions(result.notes, "Survey C", "nets stand alone")


@pytest.mark.parametrize(
    "changed",
    [
        lambda t: t.drop(columns="pump (l/min)").assign(volume_m3=6),
        lambda t: t.drop(columns="stop_time").assign(duration_min=10),
        lambda t: t.assign(
            date=t.start_time.dt.date,
            start_time=t.start_time.dt.time,
            stop_time=t.stop_time.dt.time,
        ),
    ],
)
def test_a_volume_a_duration_or_clock_times_serve_as_well(run, changed):
    row = total(run(changed(pump_table())).tables["underway"])
    assert row["ratio_m"] == pytest.approx(DEPTH_M)


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        (lambda t: t.rename(columns={"pump (l/min)": "pump_rate"}), "has no unit of flow"),
        (lambda t: t.drop(columns="stop_time"), "how long each sample took"),
        (lambda t: t.assign(stop_lat=t.stop_lat.mask(t.index == 3, -30)), "row 5.*further apart"),
        (lambda t: t.assign(stop_time=t.start_time.shift().bfill()), "is before the start"),
        (lambda t: t.assign(start_lon=-t.start_lon, stop_lon=-t.stop_lon), "minus sign"),
        (lambda t: t.rename(columns={"eggs": "hake_eggs"}), "--underway-count"),
    ],
)
def test_bad_samples_are_refused(run, changed, words):
    with pytest.raises(depm_geo.InputError, match=words):
        run(changed(pump_table()))


def test_added_tows_are_warned_of_but_not_a_zone_of_closer_stations(run):
    def nets(is_towed):
        x, y = (each.ravel() for each in np.meshgrid(range(10, 160, 20), range(2, 80, 2)))
        x, y = 1000 * x[is_towed(x, y) | (y % 26 == 14)], 1000 * y[is_towed(x, y) | (y % 26 == 14)]
        lon, lat = degrees(x, y)
        return pd.DataFrame(
            {"lon": lon, "lat": lat, "density": 30.0 * shapely.contains_xy(PATCH, x, y)}
        )

    added = nets(lambda x, y: shapely.contains_xy(PATCH, 1000 * x, 1000 * y))
    zone = nets(lambda x, y: (x > 20) & (x < 100) & (y > 20) & (y < 60))
    assert mentions(run(None, added).warnings, "Tows crowd", "--underway")
    assert not mentions(run(None, zone).warnings, "Tows crowd")


def test_sardine_on_calcofi_199804():
    """The expected figures are from a separate script; see ../shared/data/README.md."""
    result = depm_geo.run(
        shared("calcofi/sard_eggs.csv"),
        where="cruise=199804",
        underway=shared("calcofi/cufes_1997_98.txt"),
        underway_count="sardine_eggs_count",
        replicates=0,
        outputs="tables",
    )
    row = total(result.tables["underway"])
    assert row["ratio_m"] == pytest.approx(17.2, rel=0.1)
    assert row["pump_factor"] == pytest.approx(1.04, rel=0.1)
