import pandas as pd
import pytest

import depm_geo
from tests.helpers import mentions, save, station_table

pytestmark = pytest.mark.usefixtures("quick")


def findings(table, tmp_path, level, **settings):
    found = depm_geo.check(save(table, tmp_path / "s.csv"), **settings)
    return list(found["message"][found["level"] == level])


def test_a_harbour_station_is_kept(tmp_path):
    table = station_table(138.2, -34.95, 5, 5)
    table.loc[25] = ["Glenelg", 138.52, -34.98, 3.0]
    result = depm_geo.run(save(table, tmp_path / "s.csv"))
    assert result.strata["n_stations"][0] == 26
    assert mentions(result.warnings, "row 27", "Glenelg", "on land")


def test_a_missing_minus_sign_puts_the_survey_on_a_continent(tmp_path):
    errors = findings(station_table(20, 50), tmp_path, "error")
    assert mentions(errors, "30 of 30 stations are on land", "longitude has the wrong sign")


@pytest.mark.parametrize(("lon", "lat"), [(137.3, -33.9), (-20, 20)])  # off the globe; in Botswana
def test_swapped_axes(tmp_path, lon, lat):
    table = station_table(lon, lat).rename(columns={"lon": "lat", "lat": "lon"})
    assert mentions(findings(table, tmp_path, "error"), "swapped")


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [("lat", 40.1, "latitude has the wrong sign"), ("lon", -13.01, "far from")],
)
def test_one_far_off_station(tmp_path, column, value, cause):
    table = station_table()
    table.loc[6, column] = value
    assert mentions(findings(table, tmp_path, "error"), "row 8", "S7", cause)


def test_a_far_station_can_be_accepted(tmp_path):
    table = station_table()
    table.loc[6, "lon"] = -133
    assert mentions(findings(table, tmp_path, "error"), "--allow-far-stations")
    assert not findings(table, tmp_path, "error", allow_far_stations=True)
    assert mentions(findings(table, tmp_path, "warning", allow_far_stations=True), "S7", "far from")


def test_two_gulfs_are_not_far_off(tmp_path):
    assert not findings(pd.concat([station_table(), station_table(-125)]), tmp_path, "error")
