"""What programs can be written against: names, arguments, flags, keys, files and columns.

To record a release, run this with that release first on the path:

    PYTHONPATH=CHECKOUT python tests/release/surface.py > tests/release/COMMIT.json

COMMIT.zip holds a small survey and the results that the release wrote for it.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import rasterio

import depm_geo
from depm_geo.cli import main
from depm_geo.qgis.dialog_fields import parameters_of

QUICK = "--coastline none --cell-size 2000"
RUNS = {
    "init": "init",
    "series": "run tows.csv --by cruise --zones zone --closures closures.csv --age-key sardine "
    f"--z 0.5 --replicates 20 --draws 100 {QUICK}",
    "season": "run tows.csv --by cruise --closures closures.csv --daily --season season.csv "
    f"--rectangles rectangles.csv --realised-fecundity 1000,100 --replicates 20 {QUICK}",
    "closures": "closures tows.csv --closures closures.csv --number 1 --radius-km 5 "
    f"--replicates 20 {QUICK}",
    "production": "production cohorts.csv --model nls --z 0.5 --draws 100",
    "biomass": "biomass parameters.csv --catch-t 5 --target-pct 10,20",
    "simulate": "simulate --surveys 3",
    "design": "design strata.geojson --surveys 10 --n-stations 20 --layouts grid --coastline none",
    "status": "status ages.csv --max-age 30 --draws 100",
}


def arguments(function):
    """Each argument's name, kind and default, in order."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def python_names():
    found = {}
    for name in depm_geo.__all__:
        value = getattr(depm_geo, name)
        found[name] = arguments(value) if inspect.isfunction(value) else []
        if inspect.isclass(value) and not issubclass(value, Exception):
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else []
            own = re.findall(
                r"self\.([a-z]\w*):", "".join(map(inspect.getsource, value.mro()[:-1]))
            )
            found |= {f"{name}.{each}": [] for each in [*own, *(field.name for field in fields)]}
            found[name] = arguments(value) if fields else []
            for member, each in inspect.getmembers(value):
                if not member.startswith("_"):
                    found[f"{name}.{member}"] = arguments(each) if inspect.isfunction(each) else []
    return found


def printed(*words):
    text = io.StringIO()
    with contextlib.redirect_stdout(text), contextlib.suppress(SystemExit):
        assert main([str(word) for word in words]) == 0, words
    return text.getvalue()


def flags():
    """Each command's flags, with the words that a flag takes as its value."""
    found = {}
    for command in re.findall(r"(?m)^    ([a-z]+)\s", printed("--help").partition("COMMAND\n")[2]):
        listed = re.findall(
            r"(?m)^  (--[\w-]+) ?(\S*)",
            printed(command, "--help-all") or printed(command, "--help"),
        )
        found[command] = {flag: re.findall(r"\b[a-z][\w.]*", value) for flag, value in listed}
    return found


def qgis_parameters():
    return {
        command: [f"{each['name']}: {each['kind']}" for each in parameters_of(command)]
        for command in ("run", "closures")
    }


def progress_events(folder):
    """Each kind of line that `--progress json` prints, and its keys."""
    write_inputs(folder)
    command = f"run tows.csv --outputs tables --replicates 0 --progress json --out events {QUICK}"
    with contextlib.chdir(folder):
        lines = printed(*command.split()).splitlines()
    return {event["event"]: list(event) for event in map(json.loads, lines)}


def toml_keys(folder):
    return re.findall(
        r"(?m)^(?:# )?(\w+) = ", depm_geo.write_template(folder)[0].read_text("utf-8")
    )


def contents(folder):
    """Each file, and the columns, fields, bands or keys in it."""
    found = {}
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        name = path.relative_to(folder).as_posix()
        found[name] = []
        if path.suffix == ".csv":
            found[name] = list(pd.read_csv(path, nrows=0))
        elif path.suffix == ".xlsx":
            sheets = pd.read_excel(path, None, nrows=0)
            found |= {f"{name}#{sheet}": list(table) for sheet, table in sheets.items()}
        elif path.suffix in (".gpkg", ".shp", ".geojson"):
            for layer, _ in pyogrio.list_layers(path):
                found[f"{name}#{layer}"] = list(pyogrio.read_info(path, layer=layer)["fields"])
        elif path.suffix == ".tif":
            with rasterio.open(path) as raster:
                found[name] = [f"{n}: {band}" for n, band in enumerate(raster.descriptions, 1)]
        elif path.suffix == ".json":
            record = json.loads(path.read_text(encoding="utf-8"))
            found[name] = [*record, *(f"settings.{key}" for key in record["settings"])]
    return found


def write_inputs(folder):
    """Made-up tables, just enough for each command to write all that it can."""
    rng = np.random.default_rng(1)
    lon, lat = (each.ravel() for each in np.meshgrid(np.arange(6) / 10, np.arange(5) / 10))
    tows = pd.DataFrame({"lon": lon - 130, "lat": lat - 40, "zone": np.where(lon < 0.25, "W", "E")})
    tows = pd.concat([tows.assign(cruise=name) for name in "AB"], ignore_index=True)
    rich = 30 * np.exp(-20 * np.hypot(tows["lon"] + 129.75, tows["lat"] + 39.8) ** 1.5)
    stages = {f"stage_{n}": rng.poisson(rich / n**0.5) for n in range(1, 11)}
    tows = tows.assign(depth=50, volume=25, temperature=20, time="02:00", **stages)
    tows.to_csv(folder / "tows.csv", index=False)
    rectangles = pd.DataFrame({"lon": lon - 130, "lat": lat - 40, "sea_area_km2": 95})
    rectangles.to_csv(folder / "rectangles.csv", index=False)
    (folder / "season.csv").write_text(
        "survey,start,end\nseason,2019-03-01,2019-03-30\n"
        "A,2019-03-01,2019-03-10\nB,2019-03-21,2019-03-30\n"
    )
    ages = np.tile([0.5, 1.5], 10)
    cohorts = {"station": np.arange(20) // 2, "age_days": ages, "density": rng.poisson(40 / ages)}
    pd.DataFrame(cohorts).to_csv(folder / "cohorts.csv", index=False)
    pd.DataFrame({"age": 2 + rng.geometric(0.3, 300)}).to_csv(folder / "ages.csv", index=False)
    (folder / "closures.csv").write_text("name,lon,lat,radius_km\nA,-129.8,-39.8,8\n")
    (folder / "parameters.csv").write_text(
        "p0,p0_se,spawning_area_km2,sex_ratio,spawning_fraction,batch_fecundity,female_weight_g\n"
        "10,2,1000,0.5,0.1,15000,50\n"
    )
    ring = [[-130, -40], [-129.5, -40], [-129.5, -39.6], [-130, -39.6], [-130, -40]]
    (folder / "strata.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))


def outputs_of(run, folder):
    write_inputs(folder)
    with contextlib.chdir(folder):
        printed(*RUNS[run].split(), *["--out"] * (run != "init"), run)
    return contents(folder / run)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        toml = depm_geo.write_demo(folder / "inputs")
        depm_geo.run(toml, formats="shp,geojson,kml,parquet").write(folder / "demo")
        outputs = {run: outputs_of(run, folder) for run in RUNS} | {
            "demo": contents(folder / "demo")
        }
        parts = {"python": python_names(), "flags": flags(), "keys": toml_keys(folder / "template")}
        parts |= {"qgis": qgis_parameters(), "progress": progress_events(folder)}
    # A line for each list keeps the file short, and its differences readable.
    text = json.dumps(parts | {"outputs": outputs}, indent=1)
    print(re.sub(r"\n +(?=\]|\[|null|\"[^\n]*\",?\n)(?!\"[^\n]*\": )", " ", text))
