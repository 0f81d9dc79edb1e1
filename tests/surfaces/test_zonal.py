import numpy as np
import pytest
import shapely
from pytest import approx
from shapely import box

from depm_geo import DepmWarning, InputError, closure_table, stratum_table
from depm_geo.closures.overlap import measured_tables
from depm_geo.spatial.regions import divide
from tests.helpers import lattice, mapped, polygons, total

KM = 1000


@pytest.fixture(scope="module")
def flat():
    """2 eggs/m2 over a square from -10 to 10 km."""
    return mapped(lattice(10, 10, 2 * KM), 2.0)


def test_water_in_no_stratum_has_its_own_row(flat):
    with pytest.warns(DepmWarning, match="no stratum"):
        table = stratum_table(flat, polygons(west=box(-50 * KM, -50 * KM, -4 * KM, 50 * KM)))
    assert table["stratum"].tolist() == ["west", "(no stratum)", "TOTAL"]
    assert table["n_stations"].tolist() == [30, 70, 100]
    assert table["total_eggs"].tolist() == approx([240e6, 560e6, 800e6], rel=1e-4)


def test_overlapping_strata_are_refused(flat):
    strata = polygons(a=box(-20 * KM, -20 * KM, KM, 20 * KM), b=box(0, -20 * KM, 20 * KM, 20 * KM))
    with pytest.raises(InputError, match="'a' and 'b' share 20.0 km²"):
        stratum_table(flat, strata)


def test_a_sliver_of_overlap_is_counted_once(flat):
    strata = polygons(a=box(-20 * KM, -20 * KM, 5, 20 * KM), b=box(0, -20 * KM, 20 * KM, 20 * KM))
    with pytest.warns(DepmWarning, match="slivers"):
        assert stratum_table(flat, strata)["survey_area_km2"].tolist() == approx(
            [200.1, 199.9, 400]
        )


def test_an_unsurveyed_stratum_is_unknown_not_zero(flat):
    strata = polygons(a=box(-20 * KM, -20 * KM, 20 * KM, 20 * KM), far=box(30 * KM, 0, 40 * KM, KM))
    far = stratum_table(flat, strata).iloc[1]
    assert far["survey_area_km2"] == 0
    assert far[["spawning_area_km2", "total_eggs"]].isna().all()


def test_overlapping_closures_count_once_in_the_total(flat):
    table = closure_table(
        flat, polygons(a=box(0, 0, 4 * KM, 4 * KM), b=box(2 * KM, 0, 6 * KM, 4 * KM))
    )
    assert table["area_km2"].tolist() == approx([16, 16, 24])
    assert table["eggs_pct"].tolist() == approx([4, 4, 6])
    assert table["protection_ratio"].tolist() == approx([1, 1, 1])


def test_closures_outside_the_survey(flat):
    table = closure_table(
        flat, polygons(half=box(8 * KM, 0, 12 * KM, KM), out=box(20 * KM, 0, 21 * KM, KM))
    )
    assert table["surveyed_area_km2"].tolist() == approx([2, 0, 2])
    assert table["eggs"].tolist() == approx([4e6, np.nan, 4e6], nan_ok=True)


def test_repeated_closure_names_stay_apart(flat):
    layer = polygons(**{name: box(i * KM, 0, i * KM + 500, KM) for i, name in enumerate("abcd")})
    layer["name"] = ["Park", "Park (1)", "Park", "TOTAL"]
    assert closure_table(flat, layer)["closure"].tolist() == [
        "Park (2)",
        "Park (1)",
        "Park (3)",
        "TOTAL (1)",
        "TOTAL",
    ]


def test_closures_by_stratum(flat):
    strata = polygons(w=box(-20 * KM, -20 * KM, 0, 20 * KM), e=box(0, -20 * KM, 20 * KM, 20 * KM))
    regions = divide(flat.stations, flat.cells, flat.surface.area, strata, "stratum")
    table = measured_tables(
        flat, regions, {"": polygons(c=box(-KM, 0, 3 * KM, 10 * KM))}, 1
    ).closures_by_stratum.table
    assert table[["stratum", "closure"]].to_numpy().tolist() == [
        ["w", "c"],
        ["w", "TOTAL"],
        ["e", "c"],
        ["e", "TOTAL"],
    ]
    assert table["eggs_pct"].tolist() == approx([5, 5, 15, 15])


def test_no_eggs_gives_empty_shares():
    row = total(
        closure_table(mapped(lattice(5, 5, KM), 0.0), polygons(a=shapely.Point(0, 0).buffer(KM)))
    )
    assert row["eggs"] == row["spawning_area_km2"] == 0
    assert row[["eggs_pct", "spawning_area_pct", "protection_ratio"]].isna().all()
