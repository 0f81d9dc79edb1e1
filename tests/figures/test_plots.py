import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import depm_geo as dg
from depm_geo.report.wording import methods
from tests.helpers import mentions, save, station_table

pytestmark = pytest.mark.usefixtures("no_replicates")
OF_A_SURVEY = "map probability variogram cross_validation sensitivity egg_ages spawning_time"


@pytest.mark.parametrize("name", [*OF_A_SURVEY.split(), "fecundity", "weights"])
def test_a_figure_draws_on_the_axes_given_and_returns_them(demo, name):
    ax = Figure().subplots()
    assert getattr(dg, f"plot_{name}")(demo, ax) is ax
    assert ax.get_title() and ax.has_data()


def test_the_variogram_figure_shows_the_model(demo):
    km, gamma = dg.plot_variogram(demo, Figure().subplots()).lines[0].get_data()
    assert gamma == approx(demo.variogram()(1000 * km))


def test_a_figure_without_its_data_says_what_it_needs(stations_csv):
    result = dg.run(stations_csv)
    with pytest.raises(dg.InputError, match="staged eggs"):
        dg.plot_egg_ages(result)
    with pytest.raises(dg.InputError, match="a run with by"):
        dg.plot_series(result)
    assert "data:image/png" in result._repr_html_()


def test_the_methods_follow_the_settings(stations_csv):
    given = {"neighbours": "all", "variogram": "exponential:1,2,30000", "threshold": 2}
    analysis = dg.run(stations_csv, **given)._analysis
    text = " ".join(methods(analysis.surveys[0].whole.get(), analysis.settings))
    assert mentions([text], "all stations", "given exponential", "30.0 km", "exceeded 2 eggs")
    assert "Intervals" not in text and "Biomass" not in text


def test_another_column_is_kriged_unclipped_around_its_gaps(tmp_path):
    table = station_table(n=8, m=8)
    table["Temp anomaly"] = 10 * (table["lon"] + 130) - 1
    table.loc[27, "Temp anomaly"] = np.nan
    table["larvae"] = [1, 2] + [None] * 62
    result = dg.run(save(table, tmp_path / "s.csv"), surfaces="Temp anomaly, larvae")
    stations = result.layers["stations"]
    found = result.surface("Temp anomaly").predict(stations.get_coordinates())
    assert found == approx(10 * (stations["longitude"] + 130) - 1, abs=0.1)
    assert np.nanmin(result.surface("Temp anomaly").values) < -4
    assert mentions(result.warnings, "Temp anomaly", "1 tow had no value")
    assert mentions(result.warnings, "larvae", "not mapped")
    assert dg.plot_surface(result, "Temp anomaly", Figure().subplots()).images


def test_a_column_to_map_must_exist_and_hold_one_number_a_tow(tmp_path):
    stages = [station_table().assign(stage=stage, depth_c=stage) for stage in (1, 2)]
    path = save(pd.concat(stages), tmp_path / "s.csv")
    with pytest.raises(dg.InputError, match="no column 'salt'"):
        dg.run(path, surfaces="salt")
    with pytest.raises(dg.InputError, match="depth_c differs within a tow"):
        dg.run(path, surfaces="depth_c")


def test_every_name_is_on_the_map_and_hides_no_tow_or_other_name(demo):
    ax = dg.plot_map(demo, Figure(figsize=(6, 7.5), dpi=200).add_axes((0, 0, 1, 1)))
    boxes = {text.get_text(): text.get_window_extent() for text in ax.texts}
    assert {*demo.strata["stratum"], *demo.closures["closure"]} - set(boxes) == {"TOTAL"}
    tows = ax.transData.transform(demo.layers["stations"].get_coordinates())
    for box in boxes.values():
        assert box.padded(3).count_contains(tows) == 0 and box.count_overlaps(boxes.values()) == 1
