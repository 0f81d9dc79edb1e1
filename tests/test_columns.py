"""Each output column is declared once, and the code and the manual keep to that."""

import ast
import re

import pandas as pd
import pytest

import depm_geo as dg
from depm_geo import columns as col
from depm_geo.glossary import meaning
from tests.helpers import ROOT

MANUAL = (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8")


def test_every_column_of_the_demo_is_declared(demo):
    for name, table in (demo.tables | demo.layers).items():
        assert set(table) - set(col.DECLARED) <= {"geometry", "temperature_c"}, name


def test_the_manual_names_only_columns_that_are_declared(demo):
    keys_of_run_json = {"format_version", "indicator_variogram"}
    others = {*demo.layers, *keys_of_run_json, "season_map", "no_value"}
    named = set(re.findall(r"`([a-z]\w*_[a-z0-9]+)`", MANUAL))
    assert len(named) > 10 and named - others <= set(col.DECLARED)


def test_the_manual_has_the_declared_labels_and_sentences():
    rows = re.findall(r"(?m)^\| `(\w+)` \| ([^|]+) \| ([^|]+) \|$", MANUAL)
    assert len(rows) > 10
    for name, label, sentence in rows:
        assert (label, sentence) == (str(meaning(name)), col.DECLARED[name].sentence)


def test_short_names_fit_a_shapefile():
    assert max(len(column.gis) for column in col.DECLARED.values()) <= 10


def test_no_result_of_a_closure_is_spelled_out_in_the_code():
    results = {name for name in col.DECLARED if re.search("balanced|pressure|protection", name)}
    for path in (ROOT / "depm_geo").rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        spelled = {node.value for node in nodes if isinstance(node, ast.Constant)}
        assert path == ROOT / "depm_geo" / "columns.py" or not spelled & results, path


NOT_A_TABLE = pd.DataFrame({"x": ["a", "b"]})


@pytest.mark.parametrize(
    "step",
    [
        lambda: dg.estimate_biomass(NOT_A_TABLE),
        lambda: dg.estimate_biomass(pd.DataFrame()),
        lambda: dg.estimate_biomass(pd.DataFrame([{"stratum": "A", "p0": "many"}])),
        lambda: dg.adult_parameters(NOT_A_TABLE),
        lambda: dg.ratio_estimate(["a"], [1]),
        lambda: dg.ratio_estimate([1, 2], [1]),
        lambda: dg.fit_fecundity(["a"], [1]),
        lambda: dg.fit_fecundity([1, 2, 3, 4], [1]),
        lambda: dg.estimate_production(NOT_A_TABLE),
        lambda: dg.egg_density(["a"], [1], [1]),
        lambda: dg.egg_density([1, 2, 3], [1, 2], [1]),
        lambda: dg.age_eggs([1], ["warm"], "sardine"),
        lambda: dg.daily_cohorts(NOT_A_TABLE),
        lambda: dg.stage_tow_production(NOT_A_TABLE),
        lambda: dg.spatial_indicators([0, 1], [0, 1], [1, 2, 3], [1, 1]),
        lambda: dg.fit_variogram([["a", "b"]], [1]),
        lambda: dg.survey_area(NOT_A_TABLE),
        lambda: dg.equal_area_crs(NOT_A_TABLE),
    ],
)
def test_a_public_step_refuses_bad_input_in_its_own_words(step):
    with pytest.raises(dg.InputError):
        step()
