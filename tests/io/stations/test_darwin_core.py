"""A simulated survey published as OBIS and GBIF would: cruise, stations, nets and measurements."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from pytest import approx

import depm_geo as dg
from tests.helpers import assumed, clean_table, densities, mentions, save

TERMS = "http://rs.tdwg.org/dwc/terms/"
ROW_TYPES = {
    "event": f"{TERMS}Event",
    "occurrence": f"{TERMS}Occurrence",
    "extendedmeasurementorfact": "http://rs.iobis.org/obis/terms/ExtendedMeasurementOrFact",
}
SARDINE = {"where": ["scientificName=Sardina pilchardus", "lifeStage=egg"]}
TOWS = clean_table(np.random.default_rng(3)).assign(net=lambda t: t["station"] + "-net")
RIGHT = (TOWS["count"] * TOWS["depth_m"] / TOWS["volume_m3"]).set_axis(TOWS["net"]).sort_index()


@pytest.fixture
def tables():
    cruise = pd.DataFrame({"eventID": ["C"], "eventDate": "2021-04-10"})
    stations = pd.DataFrame({"eventID": TOWS["station"], "parentEventID": "C"}).assign(
        decimalLongitude=TOWS["lon"], decimalLatitude=TOWS["lat"]
    )
    nets = pd.DataFrame({"eventID": TOWS["net"], "parentEventID": TOWS["station"]}).assign(
        maximumDepthInMeters=TOWS["depth_m"], eventRemarks='a 12" tear'
    )
    found = TOWS[TOWS["count"] > 0]
    own = pd.DataFrame({"eventID": found["net"], "individualCount": found["count"]}).assign(
        scientificName="Sardina pilchardus", lifeStage="egg"
    )
    others = own.assign(individualCount=5)
    occurrences = pd.concat(
        [own, others.assign(lifeStage="larva"), others.assign(scientificName="Engraulis")]
    )
    occurrences["occurrenceID"] = [f"o{n}" for n in range(len(occurrences))]
    volumes = pd.DataFrame({"eventID": TOWS["net"], "measurementValue": 1000 * TOWS["volume_m3"]})
    measurements = volumes.assign(measurementType="volume filtered", measurementUnit="litres")
    return dict(
        zip(
            ROW_TYPES, [pd.concat([cruise, stations, nets]), occurrences, measurements], strict=True
        )
    )


def published(tables, folder, meta=True):
    """With a meta.xml the files have no headers, and no quoting."""
    folder.mkdir()
    parts = []
    for number, (name, table) in enumerate(tables.items()):
        if not meta:
            table.to_csv(folder / f"{name}.csv", index=False)
            continue
        (folder / f"{name}.txt").write_text(
            "".join(
                "\t".join(row) + "\n" for row in table.astype(object).fillna("").map(str).to_numpy()
            )
        )
        tag, key = ("extension", "coreid") if number else ("core", "id")
        fields = "".join(f'<field index="{i}" term="{TERMS}{x}"/>' for i, x in enumerate(table))
        parts.append(
            f'<{tag} encoding="UTF-8" fieldsTerminatedBy="\\t" fieldsEnclosedBy="" '
            f'rowType="{ROW_TYPES[name]}"><files><location>{name}.txt</location></files>'
            f'<{key} index="0"/>{fields}</{tag}>'
        )
    if meta:
        text = f'<archive xmlns="http://rs.tdwg.org/dwc/text/">{"".join(parts)}</archive>'
        (folder / "meta.xml").write_text(text)
    return folder


@pytest.mark.parametrize("meta", [True, False])
@pytest.mark.parametrize("zipped", [True, False])
def test_an_archive(tables, tmp_path, meta, zipped):
    path = published(tables, tmp_path / "dwca", meta)
    path = shutil.make_archive(path, "zip", tmp_path, "dwca") if zipped else path
    assert mentions(densities(path)[1], "'scientificName'", "pooled")
    found, said = densities(path, **SARDINE)
    assert found.to_dict() == approx(RIGHT.to_dict()) and not said
    assert set(dg.read_stations(path, **SARDINE)["date"]) == {pd.Timestamp("2021-04-10")}


def test_a_run_records_every_file_of_a_folder(tables, tmp_path, quick):
    dg.run(published(tables, tmp_path / "dwca"), **SARDINE).write(tmp_path / "out")
    assert len(json.loads((tmp_path / "out" / "run.json").read_bytes())["inputs"]) == 4


def test_measurements_of_occurrences(tables, tmp_path):
    occurrences = tables["occurrence"]
    per_10m2 = 10 * RIGHT[occurrences["eventID"]].to_numpy()
    tables["occurrence"] = occurrences.drop(columns="individualCount")
    tables["extendedmeasurementorfact"] = occurrences[["eventID", "occurrenceID"]].assign(
        measurementType="abundance", measurementValue=per_10m2, measurementUnit="number per 10 m2"
    )
    found, said = densities(published(tables, tmp_path / "dwca"), **SARDINE)
    assert found.to_dict() == approx(RIGHT.to_dict()) and not said


def test_two_values_of_one_measurement(tables, tmp_path):
    volumes = tables["extendedmeasurementorfact"]
    tables["extendedmeasurementorfact"] = pd.concat(
        [volumes, volumes[:1].assign(measurementValue=7)]
    )
    said = densities(published(tables, tmp_path / "dwca"), **SARDINE)[1]
    assert mentions(said, "event.txt, row 32: volume filtered (litres) is not a number", "| 7")


def test_events_of_another_kind_are_doubted(tables, tmp_path):
    events = tables["event"].assign(samplingProtocol="bongo", sampleSizeValue=1)
    casts = events[-30:].assign(eventID=TOWS["station"] + "-ctd", samplingProtocol="CTD")
    tables["event"] = pd.concat([events, casts])
    del tables["extendedmeasurementorfact"]
    path = published(tables, tmp_path / "dwca")
    effect, readings = assumed(path, "zeros_perhaps_unreported", **SARDINE)
    assert effect == pytest.approx(1) and readings[1] == {"where": ("samplingProtocol!=CTD",)}
    found, said = densities(path, where=[*SARDINE["where"], "samplingProtocol=bongo"])
    assert len(found) == 30 and not said


def test_occurrences_alone(tmp_path):
    occurrences = pd.DataFrame({"id": range(30), "eventID": TOWS["net"]}).assign(
        decimalLongitude=TOWS["lon"],
        decimalLatitude=TOWS["lat"],
        organismQuantity=(TOWS["count"] / TOWS["volume_m3"]).where(TOWS["count"] > 0),
        organismQuantityType="individuals per cubic meter",
        occurrenceStatus=np.where(TOWS["count"] > 0, "present", "absent"),
        maximumDepthInMeters=TOWS["depth_m"],
    )
    found, said = densities(published({"occurrence": occurrences}, tmp_path / "dwca", meta=False))
    assert found.to_dict() == approx(RIGHT.to_dict()) and mentions(said, "no table of events")


def test_occurrences_whose_events_are_given_beside_them(tmp_path):
    occurrences = pd.DataFrame({"eventID": TOWS["net"], "individualCount": TOWS["count"]})
    path = published({"occurrence": occurrences}, tmp_path / "dwca", meta=False)
    tows = TOWS.drop(columns=["count", "station"]).rename(columns={"net": "eventID"})
    found, said = densities(path, tows=save(tows, tmp_path / "tows.csv"))
    assert found.to_dict() == approx(RIGHT.to_dict()) and not said


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("meta.xml", lambda text: text[:200], "cannot be read as meta.xml describes"),
        ("meta.xml", lambda text: text.replace(">event.txt", ">../event.txt"), "lacks ../event"),
        (
            "meta.xml",
            lambda text: text.replace("terms/Occurrence", "terms/Taxon"),
            "no occurrences",
        ),
        (
            "event.txt",
            lambda text: text.replace("S3\t", "S3\t\t", 1),
            "event.txt, row 4: the other",
        ),
    ],
)
def test_a_damaged_archive(tables, tmp_path, name, change, message):
    folder = published(tables, tmp_path / "dwca")
    (folder / name).write_text(change((folder / name).read_text()))
    assert mentions(densities(folder, **SARDINE)[1], message)


def flat(**events):
    """Events with their own positions and sample sizes, and the occurrences of those with eggs."""
    table = pd.DataFrame({"eventID": TOWS["net"], "maximumDepthInMeters": TOWS["depth_m"]})
    table = table.assign(decimalLongitude=TOWS["lon"], decimalLatitude=TOWS["lat"])
    table = table.assign(**{"sampleSizeValue": TOWS["volume_m3"], "sampleSizeUnit": "m3"} | events)
    found = pd.DataFrame({"eventID": TOWS["net"], "individualCount": TOWS["count"]})
    return {"event": table, "occurrence": found[TOWS["count"] > 0]}


@pytest.mark.parametrize(
    ("unit", "size"),
    [
        *((unit, 1) for unit in ("cubic metre", "cubic meters", "m^3", "m³", "Cubic Metres")),
        *((unit, 1000) for unit in ("litre", "liters", "L")),
        *((unit, 1 / TOWS["depth_m"]) for unit in ("square metre", "m2")),
    ],
)
def test_spellings_of_the_sample_size(tmp_path, unit, size):
    tables = flat(sampleSizeValue=size * TOWS["volume_m3"], sampleSizeUnit=unit)
    found, said = densities(published(tables, tmp_path / "dwca"))
    assert found.to_dict() == approx(RIGHT.to_dict()) and not said


def test_a_sample_size_in_an_unknown_unit_is_not_passed_over(tmp_path):
    said = densities(published(flat(sampleSizeUnit="gallon"), tmp_path / "dwca"))[1]
    assert mentions(said, "sampleSizeUnit", "gallon")


PER_M3, PER_M2 = 1 / TOWS["volume_m3"], TOWS["depth_m"] / TOWS["volume_m3"]


@pytest.mark.parametrize(
    ("kind", "size"),
    [
        *((kind, 1) for kind in ("individuals", "Individual count", "number of eggs", "specimens")),
        ("individuals per cubic metre", PER_M3),
        ("individualsPerCubicMetre", PER_M3),
        ("ind/m3", PER_M3),
        ("Abundance (ind/100m3)", 100 * PER_M3),
        ("individuals/1000 cubic meters", 1000 * PER_M3),
        ("ind. m-2", PER_M2),
        ("Number per 10 square metres", 10 * PER_M2),
    ],
)
def test_spellings_of_the_quantity(tmp_path, kind, size):
    tables = flat()
    found = tables["occurrence"]
    amounts = (size * TOWS["count"])[found.index]
    tables["occurrence"] = found[["eventID"]].assign(organismQuantity=amounts)
    tables["occurrence"]["organismQuantityType"] = kind
    found, said = densities(published(tables, tmp_path / "dwca"))
    assert found.to_dict() == approx(RIGHT.to_dict()) and not said


def test_casts_of_a_ctd_are_no_tows(tmp_path):
    tables = flat()
    casts = tables["event"].assign(eventID=TOWS["station"] + "-ctd", sampleSizeUnit="metre")
    tables["event"] = pd.concat([tables["event"], casts])
    found, said = densities(published(tables, tmp_path / "dwca"))
    assert found.to_dict() == approx(RIGHT.to_dict()) and not said


def test_each_row_is_moved_from_its_own_datum(tmp_path):
    """In the North Sea, ED50 lies about 90 m east and 80 m north of WGS 84."""
    datums = np.resize(["WGS84", "EPSG:4230", "ED50", "not recorded", "Atlantis 1950"], len(TOWS))
    tables = flat(decimalLongitude=3.0, decimalLatitude=56.0, geodeticDatum=datums)
    with pytest.warns(dg.DepmWarning) as said:
        tows = dg.read_stations(published(tables, tmp_path / "dwca"))
    moved_m = Geod(ellps="WGS84").inv(tows.geometry.x[:5], tows.geometry.y[:5], [3] * 5, [56] * 5)
    assert list(moved_m[2]) == approx([0, 120, 120, 0, 0], abs=15)
    assert any("Atlantis" in str(each.message) for each in said)


def test_what_meta_xml_says_of_quotes_defaults_and_header_lines(tmp_path):
    tables = flat(eventRemarks="calm, clear")
    tables["event"] = tables["event"].drop(columns="sampleSizeUnit")
    tables["event"]["sampleSizeValue"] *= 1000
    tables["event"]["maximumDepthInMeters"] = np.where(TOWS.index % 2, TOWS["depth_m"], np.nan)
    folder = published(tables, tmp_path / "dwca")
    rows = tables["event"].to_csv(index=False, quotechar="'")
    (folder / "event.txt").write_text(f"The ship's own title\n{rows}")
    meta = (folder / "meta.xml").read_text()
    own = 'fieldsTerminatedBy="," fieldsEnclosedBy="\'" ignoreHeaderLines="2"'
    meta = meta.replace('fieldsTerminatedBy="\\t" fieldsEnclosedBy=""', own, 1)
    meta = meta.replace('InMeters"', 'InMeters" default="75"')
    constant = f'<field term="{TERMS}sampleSizeUnit" default="litre"/>'
    (folder / "meta.xml").write_text(meta.replace("</core>", f"{constant}</core>"))
    found, said = densities(folder)
    right = TOWS["count"] * TOWS["depth_m"].where(TOWS.index % 2 == 1, 75) / TOWS["volume_m3"]
    assert found.to_dict() == approx(right.set_axis(TOWS["net"]).to_dict()) and not said
