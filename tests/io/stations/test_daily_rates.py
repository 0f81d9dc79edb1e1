import math

import pandas as pd
import pytest
import rasterio
from pytest import approx

import depm_geo as dg
from tests.helpers import MAP_ONLY, save, station_table, total

pytestmark = pytest.mark.usefixtures("quick")


@pytest.mark.parametrize(
    ("curve", "a", "b"),
    [
        ("mackerel", 6.9, 1.31),
        ("mackerel_lockwood", 7.759, 1.614),
        ("horse_mackerel", 7.713, 1.608),
        ("5,1", 5, 1),
    ],
)
def test_each_curve(tmp_path, curve, a, b):
    table = station_table().assign(
        temperature=lambda t: t["density"].where(t["density"] > 0) * 0 + 12
    )
    tows = dg.read_stations(save(table, tmp_path / "s.csv"), stage_duration=curve)
    assert tows["density"].tolist() == approx(
        (24 * table["density"] / math.exp(a) * 12**b).tolist()
    )


@pytest.mark.parametrize(
    ("celsius", "words"), [(285, "not a sea temperature"), (-1, "not above 0"), (None, "is empty")]
)
def test_bad_temperatures(tmp_path, celsius, words):
    table = station_table().assign(temperature=12.0)
    table.loc[14, "temperature"] = celsius
    with pytest.raises(dg.InputError, match=f"row 16: temperature.*{words}"):
        dg.read_stations(save(table, tmp_path / "s.csv"), stage_duration="mackerel")


def test_only_the_first_stage_and_only_once(tmp_path):
    table = station_table().assign(temperature=10)
    stages = save(pd.concat([table.assign(stage=1), table.assign(stage=2)]), tmp_path / "s.csv")
    with pytest.raises(dg.InputError, match="--stages"):
        dg.read_stations(stages, stage_duration="mackerel")
    first = dg.read_stations(stages, stage_duration=f"{math.log(48)},0", stages="1")
    assert first["density"].sum() == approx(table["density"].sum() / 2)
    daily = save(table.rename(columns={"density": "eggs_per_m2_per_day"}), tmp_path / "d.csv")
    with pytest.raises(dg.InputError, match="already per day"):
        dg.read_stations(daily, stage_duration="mackerel")
    with pytest.raises(dg.InputError, match="no column for the temperature"):
        dg.read_stations(save(station_table(), tmp_path / "n.csv"), stage_duration="mackerel")
    with pytest.raises(dg.InputError, match="Did you mean 'mackerel'"):
        dg.read_stations(stages, stage_duration="makerel")


def test_a_date_in_three_columns(tmp_path):
    table = station_table().assign(Day=3, Month=4, Year=2019)
    path = save(table, tmp_path / "s.csv")
    assert set(dg.read_stations(path)["date"]) == {pd.Timestamp("2019-04-03")}
    assert set(dg.read_stations(path, date="Year,Day,Month")["date"]) == {
        pd.Timestamp("2019-03-04")
    }
    with pytest.raises(dg.InputError, match="makes no date"):
        dg.read_stations(path, date="Day,Month,Year")


def test_a_date_within_the_time(tmp_path):
    path = save(station_table().assign(time="1951-01-16 16:36:00"), tmp_path / "s.csv")
    assert set(dg.read_stations(path)["date"]) == {pd.Timestamp("1951-01-16")}
    assert "date" not in dg.read_stations(save(station_table().assign(time="16:36"), path))


def test_everything_says_that_it_is_per_day(stations_csv, tmp_path):
    result = dg.run(stations_csv, daily=True)
    result.write(tmp_path / "out")
    assert total(result.strata)["eggs_per"] == result.layers["voronoi"]["eggs_per"][0] == "day"
    for name in ("egg_density", "balanced_density"):
        with rasterio.open(tmp_path / "out" / f"{name}.tif") as raster:
            assert raster.units[0] == "eggs/m2/day"
    columns = pd.read_excel(tmp_path / "out" / "results.xlsx", "columns").set_index("column")
    assert columns.loc["balanced_total_eggs", "unit"] == "a day"
    assert dg.plot_map(result).get_legend().get_title().get_text() == "Eggs per m² a day"
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert page.lower().count("eggs per m²") == page.lower().count("eggs per m² a day") > 0
    assert "eggs_per" not in dg.run(stations_csv).strata


def test_daily_eggs_need_no_adults(demo, demo_toml):
    weighed = demo.biomass.set_index("stratum")[:-1]
    found = demo.tables["daily_eggs"].set_index("stratum")
    by_stratum = 1e6 * weighed["p0"] * weighed["spawning_area_km2"]
    assert found["daily_eggs"].tolist() == approx([*by_stratum, by_stratum.sum()])
    alone = dg.run(demo_toml, **MAP_ONLY | {"age_key": "snapper"})
    row = total(alone.tables["daily_eggs"])
    assert alone.biomass is None
    assert row["daily_eggs_lo"] < by_stratum.sum() < row["daily_eggs_hi"]
    assert row["daily_eggs"] == approx(by_stratum.sum(), rel=0.05)  # on coarser cells
