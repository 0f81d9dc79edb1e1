import pytest
from pytest import approx

import depm_geo as dg
from tests.helpers import MAP_ONLY, total


@pytest.mark.parametrize(
    ("factor", "value"),
    [("threshold", "1"), ("neighbours", "8"), ("neighbours", "all"), ("variogram", "exponential")],
)
@pytest.mark.usefixtures("quick")
def test_a_row_is_what_a_run_with_that_setting_gives(demo, demo_toml, factor, value):
    rows = demo.tables["sensitivity"].query("factor == @factor and value == @value")
    rerun = dg.run(demo_toml, **MAP_ONLY, **{factor: value}).strata
    for column in ("spawning_area_km2", "total_eggs"):
        slack = 0.005 * total(rerun)[column]
        assert rows[column].tolist() == approx(rerun[column].tolist(), abs=slack)


def test_the_choices_in_use_repeat_the_runs_own_figures(demo):
    rows = demo.tables["sensitivity"].query("stratum == 'TOTAL'").set_index("value")
    own = total(demo.strata)
    assert list(rows.index[rows["is_used"]]) == ["0.1", "12", "spherical", "kriged"]
    assert (rows["spawning_area_km2"][rows["is_used"]] == own["spawning_area_km2"]).all()
    assert rows.loc["voronoi", "spawning_area_km2"] == own["voronoi_area_km2"]
