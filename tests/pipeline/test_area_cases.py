"""Inputs on which the spawning area, or what was said of it, went wrong."""

import html

import numpy as np
import pytest
import shapely
from pytest import approx

import depm_geo as dg
from depm_geo.demo.snapper import snapper_survey
from depm_geo.messages import collect
from tests.helpers import ROOT, mentions, points, total

CASES = ROOT / "tests" / "cases" / "area"


@pytest.mark.usefixtures("quick")
def test_a_metre_does_not_pick_the_variogram():
    a, b = (dg.run(CASES / "variogram-tie" / f"{name}.csv") for name in "ab")
    areas = [total(result.strata)["spawning_area_km2"] for result in (a, b)]
    assert areas[0] == approx(areas[1], rel=0.005)
    assert areas[0] == approx(588.7, rel=0.02)  # by a separate script of the same method
    assert mentions(a.notes, "do not determine the variogram's nugget")


@pytest.mark.usefixtures("quick")
def test_the_variogram_of_an_earlier_release_gives_its_area():
    result = dg.run(CASES / "variogram-tie" / "b.csv", variogram="spherical:0.202,0.541,6976")
    assert total(result.strata)["spawning_area_km2"] == approx(494.0, rel=0.005)
    assert not mentions(result.notes, "do not determine")


@pytest.mark.usefixtures("quick")
def test_a_series_leads_with_the_common_water(tmp_path):
    """2021 has five of 2020's seven lines, with a fiftieth of the density."""
    result = dg.run(
        CASES / "series-headline" / "s.csv",
        by="year",
        replicates=100,
        outputs="tables,report",
        coastline="none",
    )
    (row,) = result.tables["changes"].to_dict("records")
    assert (row["area_change"], row["eggs_change"]) == ("within its errors", "fell")
    assert row["compared_area_change_pct"] == approx(0, abs=0.01)
    assert row["common_eggs_change_pct"] == approx(-98, abs=0.01)
    assert row["area_change_pct"] == approx(-100 * 2 / 7, abs=0.1)
    assert not mentions(result.warnings, "coverage")
    result.write(tmp_path)
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    first_screen = page[page.index("<h1>") : page.index("<nav")]
    assert "change in area since survey 2020 is <strong>within its errors: +0" in first_screen
    assert "change in eggs since survey 2020 is <strong>a fall: -98" in first_screen
    assert "71% of survey 2020" in first_screen and "-29%" not in first_screen


def test_a_stratum_with_one_tow_of_eggs_holds_its_truth_and_is_explained(demo, demo_out):
    name, surface = "South St Vincent", demo.spawning().surface
    water = demo.layers["strata"].set_index("stratum").geometry[name]
    with collect():
        survey = snapper_survey()
    cells = points(surface.grid.xy(*np.nonzero(surface.grid.mask(water))))
    cells = cells.set_crs(surface.crs, allow_override=True).to_crs(survey.crs)
    truth = survey.field.density(shapely.get_coordinates(cells.geometry)).mean() * water.area
    row = demo.tables["daily_eggs"].set_index("stratum").loc[name]
    assert row["daily_eggs_lo"] < truth < row["daily_eggs_hi"]
    page = (demo_out / "report.html").read_text(encoding="utf-8")
    assert f"In {name}, under 5 tows had eggs" in page
