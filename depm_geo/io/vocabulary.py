"""The headers that are recognised, in English, Spanish, French and Portuguese.

Case, accents, spaces, punctuation, small words ("de", "of", "total") and units do not matter.
A header that only has a column's `cues` is never read as it, but is asked about.
"""

from depm_geo.io.values.headers import Column


def _each(stems: str, endings: str) -> str:
    """Every stem with every ending, in both orders."""
    pairs = [(a, b) for a in stems.split(",") for b in endings.split(",")]
    return ",".join(f"{a} {b},{b} {a}" for a, b in pairs)


_LON = "longitude, lon, long, lng, longitud"
_LAT = "latitude, lat, latitud"
_MINUTES = "min, mins, minute, minutes, minutos, decimal minutes"
_SECONDS = "sec, secs, seconds, seg, segundos, secondes"
_EGGS = "eggs, egg, huevos, oeufs, œufs, ovos"
_DENSITY = "density, dens, densidad, densite, densidade, abundance, abundancia, abondance"
_NUMBER = "count, counts, n, no, nb, num, number, numero, nombre, conteo, recuento, contagem"
_ID = "id, no, n, nr, num, number, numero, code, codigo, name"
_STATION = "station, stn, sta, estacion, estacao"
_TOW = "tow, haul, lance, trait, arrasto, arrastre, replicate"

_WHOLE = "^(?!.*(min|sec))"
LON = Column(
    "longitude",
    f"{_LON}, decimal longitude, {_each(_LON, 'deg, dd')}",
    "lo, x",
    "--lon",
    rf"{_WHOLE}.*(\blon|long?(itud\w*)?\b|\blng|\bx\b)",
)
LAT = Column(
    "latitude",
    f"{_LAT}, decimal latitude, {_each(_LAT, 'deg, dd')}",
    "la, y",
    "--lat",
    rf"{_WHOLE}.*(\blat(?!in|e\b)|lat(itud\w*)?\b|\blt\b|\by\b)",
)
EASTING = Column("easting", "easting, x, utm x, x utm, utm e, east, este", _LON, "--lon")
NORTHING = Column("northing", "northing, y, utm y, y utm, utm n, north, norte", _LAT, "--lat")
MINUTES = Column("minutes", _MINUTES)
SECONDS = Column("seconds", _SECONDS)
LON_MINUTES = Column("longitude minutes", _each(_LON, _MINUTES))
LAT_MINUTES = Column("latitude minutes", _each(_LAT, _MINUTES))
LON_SECONDS = Column("longitude seconds", _each(_LON, _SECONDS))
LAT_SECONDS = Column("latitude seconds", _each(_LAT, _SECONDS))
_SIDE = "hem, hemi, hemisphere, hemisferio, dir"
LON_HEMISPHERE = Column("east or west", f"ew, lon ew, long ew, {_each(_LON, _SIDE)}")
LAT_HEMISPHERE = Column("north or south", f"ns, {_each(_LAT, _SIDE + ', ns')}")
POSITION = [LON, LAT, EASTING, NORTHING]
FINER_POSITION = [
    LON_MINUTES,
    LAT_MINUTES,
    LON_SECONDS,
    LAT_SECONDS,
    LON_HEMISPHERE,
    LAT_HEMISPHERE,
]

STATION = Column(
    "station",
    f"{_STATION}, {_each(_STATION, _ID)}",
    "site, site id, sitio, id, name, sample, muestra, amostra",
    "--station",
)
TOW = Column("tow", f"{_TOW}, {_each(_TOW, _ID)}")
_EGG = r"\b(eggs?|huevos?|oeufs|œufs|ovos)(\b|\d)"
# Words that make a header one about the eggs, and not their number.
_ABOUT = r"^(?!.*\b(diam|size|age\b|mm\b|id\b|code|weight|vol|ml\b|type|unlikely|prod|note|comm))"
DENSITY = Column(
    "egg density",
    f"{_DENSITY}, {_each(_EGGS, _DENSITY)}",
    flag="--density",
    cues=rf"{_ABOUT}.*({_EGG}|\bdens|\babund|\b(n|no|num|ind)( per)? \d* ?m[23]$)",
    amount=True,
)
# "eggs" is a density if its header has a unit or the table has no volume, and a count otherwise.
EGGS = Column("eggs", _EGGS, flag="--density", cues=f"{_ABOUT}.*{_EGG}", amount=True)
COUNT = Column(
    "egg count",
    f"count, counts, conteo, recuento, contagem, {_each(_EGGS, _NUMBER)}",
    flag="--count",
    cues=rf"{_ABOUT}.*({_EGG}|\bcount(s|ed)?\b|^(n|number|individuals)$|\bstage ?\d)",
    amount=True,
)
DEPTH = Column(
    "tow depth",
    "tow depth, haul depth, net depth, sampling depth, sample depth, sampled depth, s depth, "
    "profundidad de muestreo, profundidad de arrastre, profundidad del lance, profondeur du trait, "
    "profondeur d'echantillonnage, profundidade de arrasto, profundidade de amostragem",
    "depth, profundidad, profondeur, profundidade, prof",
    "--depth",
    r"^(?!b ?depth|.*(bottom|sea|water|fond|\bmin|upper)).*(depth|\bprof)",
    amount=True,
)
MIN_DEPTH = Column(
    "top of the layer",
    f"{_each('min, minimum, upper', 'depth')}, top depth, profundidad minima, profondeur minimale",
)
_VOLUME = "volume, vol, volumen"
VOLUME = Column(
    "volume filtered",
    f"{_VOLUME}, {_each(_VOLUME, 'filtered, filt, filtrado, filtre, swept, water, tow')}, "
    + _each(_VOLUME, "sampled, strained"),
    flag="--volume",
    cues=r"\bvol|\bm3$",
    amount=True,
)
FRACTION = Column(
    "fraction sorted",
    "fraction sorted, sorted fraction, proportion sorted, percent sorted, pct sorted, "
    "sorted pct, sorted percent, percentage sorted, subsample fraction, fraccion analizada, "
    "fraction triee, fracao triada",
    flag="--fraction",
)
# The cues could each mean a share, its inverse or a yes/no, so none is read.
FACTOR = Column(
    "raising factor",
    "raising factor, subsample factor, subsampling factor, sub factor, split factor",
    flag="--factor",
    cues=r"factor|facteur|fator|raising|multipl|sorted|fraction|fraccion|fracao|split|aliquot|"
    r"alicuota|sub ?sampl|submuestra|\beffic|percent so",
)
DENSE = Column("density", "", cues=r"\b(dens|abund|abond)")
LARVAE = Column("larvae", "", cues=r"larv|yolk|flexion|juven|adult|alevin")
RAISED = Column("raised count", "", cues=r"raised|corrected|expanded")
HAUL_FACTOR = Column("haul factor", "standard haul factor, shf", flag="--haul-factor")
_STAGE = "stage, estadio, stade, estagio"
_UNSTAGED = "unstaged, unstageable, not staged, disintegrated, damaged, sin estadio, desintegrados"
STAGE = Column(
    "egg stage", f"{_STAGE}, {_each(_STAGE, _EGGS)}, {_each(_STAGE, _ID)}", flag="--stage"
)
UNSTAGED = Column(
    "unstaged eggs",
    f"{_UNSTAGED}, {_each(_UNSTAGED, _EGGS + ', stage')}, unknown stage, stage unknown",
)
DATE = Column(
    "date",
    "date, datetime, timestamp, tow date, fecha, fecha hora, data, date heure",
    flag="--date",
)
TIME = Column("time of day", "time, tow time, time of day, hora, heure", flag="--time")
CRUISE = Column(
    "survey", "survey, cruise, cruise id, survey id, crucero, campana, campagne, cruzeiro, campanha"
)
YEAR = Column("year", "year, ano, anio, annee")
MONTH = Column("month", "month, mes, mois")
DAY = Column("day", "day, dia, jour")
QUARTER = Column("quarter", "quarter, qtr, trimestre", "q")
HOUR = Column("hour", "hour, hours, hh")
SURVEY = Column("survey", "survey")
PERIOD = Column("period", "period, periodo, periode")

# What can tell apart rows that have one station, position and time

_SPECIES = "species, taxon, especie, espece"
SPECIES = Column(
    "species",
    f"{_SPECIES}, taxa, {_each(_SPECIES, 'id, code, codigo, name')}, "
    "scientific name, common name, vernacular name, latin name, nombre cientifico, "
    "nom scientifique, aphia id, itis tsn",
)
LIFE_STAGE = Column("life stage", "life stage, life history stage, development stage, dev stage")
_CLASS = "diameter, diam, diametro, diametre, size, size class, size fraction"
EGG_CLASS = Column("class of eggs", f"class, {_CLASS}, {_each(_EGGS, _CLASS)}, egg condition")
GEAR = Column(
    "gear",
    "gear, net, net type, tow type, mesh, mesh size, side, cod end, sampler, sampling protocol, "
    "red, malla, filet, engin",
    cues=r"\b(gear|(net|tow) type|sampler|mesh|malla|engin)\b",
)
_VESSEL = "vessel, ship, boat, buque, navire"
OCCASION = Column(
    "occasion of the tow",
    f"occasion, cast, {_VESSEL}, {_each(_VESSEL, _ID)}, "
    + ",".join(each.names for each in (TOW, CRUISE, PERIOD, YEAR, MONTH, DAY, HOUR)),
)
# Whoever made a group of tows, and so may not have reported their eggs.
REPORTER = Column(
    "reporter",
    "",
    cues=r"\b(country|nation|pais|pays|vessel|ship|boat|platform|buque|navire|institut\w*|lab|"
    r"cruise|survey|crucero|campana|campagne|year|period|dataset|gear|protocol|event type)\b",
)
EVENT = Column("event", "event id")
PARENT_EVENT = Column("parent event", "parent event id, parent event, parent id")
DATUM = Column("datum", "geodetic datum, datum")
VALIDITY = Column("validity", "", cues=r"\b(valid|validity|invalid|haul ?val|failed|excluded?)\b")
# These are uses that a column is put to, and have no headers.
SUMMED = Column("class of eggs, summed", "")
AGREES = Column("check of the density", "")

_STRATUM = "stratum, strata, estrato, strate"
STRATUM = Column("stratum", _STRATUM, "region, regiao, zone, zona, name")
_NAME = "name, nombre, nom, nome"
NAME_FIELDS = {
    "stratum": Column("name", _NAME, f"{_STRATUM}, stratum name, region, label", "--strata-name"),
    "zone": Column("name", _NAME, "zone, zona, zone name, label", "--zones-name"),
    "block": Column("name", _NAME, "block, block name, block id, icesname, code, id, label"),
    "closure": Column(
        "name", _NAME, "closure, closure name, veda, fermeture, label", "--closures-name"
    ),
}
START = Column("first day", "start, start date, first day, from, inicio, debut")
END = Column("last day", "end, end date, last day, to, until, fin")
CLOSED_MONTHS = Column("months", "months, closed months, meses", "month, mes, mois")
BLOCK = Column("block", "block, block name, block id, bloque, bloc", is_the_place=True)
RADIUS = Column("radius", "radius_km, radius, radio, rayon, raio")
REPORTED_AREA = Column("reported area", "rep_area, reported area")
WKT = Column("outline", "wkt, wkt_geom, geometry, geom, the_geom, footprint wkt")
CORNER = Column("number of the corner", "corner, point, vertex, punto, vertice, ponto, order")
SIDES = [
    Column("west side", f"west, oeste, ouest, xmin, {_each(_LON, 'min, west')}"),
    Column("east side", f"east, este, est, leste, xmax, {_each(_LON, 'max, east')}"),
    Column("south side", f"south, sur, sud, sul, ymin, {_each(_LAT, 'min, south')}"),
    Column("north side", f"north, norte, nord, ymax, {_each(_LAT, 'max, north')}"),
]

# Fishing

FISHING_EFFORT = Column(
    "fishing effort",
    "effort, fishing effort, esfuerzo, esforco",
    "fishing hours, hours fished, fishing days, days fished, kw days, kw hours, hours",
    "--effort",
)
LANDINGS = Column(
    "landings", "landings, desembarque, debarquements", "catch, captura", "--landings"
)
# The south-west corners of cells, as Global Fishing Watch gives them.
_CORNER = "cell ll, ll, lower left, sw"
CORNER_LON = Column("longitude", _each(_CORNER, _LON))
CORNER_LAT = Column("latitude", _each(_CORNER, _LAT))
ICES_RECTANGLE = Column(
    "ICES rectangle",
    "rectangle, ices rectangle, statistical rectangle, rectangle code, ices rect, statrec, "
    "stat rect, icesname, le_rect",
    "rect, ices",
)
ICES_SUBRECTANGLE = Column("subrectangle", "subrectangle, sub rect, subrect")
FISHING_DATE = Column("date", f"{DATE.names}, fishing date, catch date, le_cdat", "landing date")
FISHING_GROUP = Column("group", "group", flag="--fishing-by")

# An underway pump

_START, _STOP = "start, begin, initial, inicio, inicial, debut", "stop, end, final, fin"
_MOMENT = "time, datetime, date time, timestamp, hora, heure, fecha hora"
START_LON = Column("longitude", f"start_lon, {_each(_START, _LON)}", LON.names)
START_LAT = Column("latitude", f"start_lat, {_each(_START, _LAT)}", LAT.names)
STOP_LON = Column("longitude", f"stop_lon, {_each(_STOP, _LON)}")
STOP_LAT = Column("latitude", f"stop_lat, {_each(_STOP, _LAT)}")
START_TIME = Column("time of the start", f"start_time, {_each(_START, _MOMENT)}, {_START}", _MOMENT)
STOP_TIME = Column("time of the stop", f"stop_time, {_each(_STOP, _MOMENT)}, {_STOP}")
DURATION = Column("duration", "duration, duration min, duration minutes, duracion, duree, minutes")
PUMPED_VOLUME = Column("volume pumped", f"{VOLUME.names}, {_each(_VOLUME, 'pumped')}")
PUMP_RATE = Column("pump rate", "pump_rate, pump speed, flow rate, flow, caudal, debit")
UNDERWAY_COUNT = Column(
    "egg count", COUNT.names, _EGGS, "--underway-count", cues=COUNT.cues, amount=True
)
UNDERWAY = [
    *(START_LON, START_LAT, STOP_LON, STOP_LAT, START_TIME, STOP_TIME, DATE, DURATION),
    *(PUMPED_VOLUME, PUMP_RATE, UNDERWAY_COUNT),
]

# Parameters of biomass

_PARAMETERS = {
    "p0": "p0, d0, daily egg production, produccion diaria de huevos",
    "spawning_area_km2": "spawning_area_km2, spawning area, area de desove, "
    "area de desova, aire de ponte",
    "sex_ratio": "sex_ratio, proporcion sexual, proporcion de sexos, razao sexual",
    "spawning_fraction": "spawning_fraction, fraccion desovante, "
    "fraction de ponte, fracao desovante",
    "batch_fecundity": "batch_fecundity, fecundity, fecundidad parcial, "
    "fecundidad, fecondite, fecundidade",
    "female_weight_g": "female_weight_g, female weight, peso de hembras, "
    "poids des femelles, peso de femeas",
}
PARAMETERS = {name: Column(name, names) for name, names in _PARAMETERS.items()}
PARAMETER_SES = {
    name: Column(f"{name}_se", f"{name}_se, {_each(names, 'se, standard error')}")
    for name, names in _PARAMETERS.items()
}
CORRELATION = Column("correlation of W and F", "weight_fecundity_correlation")
CATCH = Column("catch", "catch_t, landings, captura, capturas, desembarque, captures")

# Tows and eggs

_METER = "flowmeter, revs, revolutions, flujometro, debitmetre, fluxometro"


def _flowmeter(number: str) -> tuple[Column, Column, Column]:
    """A meter's reading, or its start and end."""
    stems = ",".join(f"{stem} {number}" for stem in _METER.split(","))
    stems += f", {_METER}" * (number == "1")
    meaning = f"flowmeter {number}"
    return (
        Column(meaning, stems),
        Column(f"{meaning} start", _each(stems, "start")),
        Column(f"{meaning} end", _each(stems, "end")),
    )


FLOWMETERS = [_flowmeter("1"), _flowmeter("2")]
WIRE = Column(
    "wire length", "wire_length_m, wire, wire out, warp, warp length, cable, cable length"
)
# What turns a count into a density.
EFFORT = [DEPTH, VOLUME, HAUL_FACTOR, FRACTION, FACTOR, WIRE, *FLOWMETERS[0], *FLOWMETERS[1]]
POSSIBLE = Column(
    "possible eggs", f"possible, {_each('possible', _EGGS + ', count')}", flag="--count"
)
UNLIKELY = Column("unlikely eggs", f"unlikely, {_each('unlikely', _EGGS + ', count')}")
TEMPERATURE = Column(
    "temperature",
    "temperature, temp, temperatura, water temp, water temperature",
    "sst, tsm, temp surf, surface temp, surface temperature",
    "--temperature",
)
ENVIRONMENT = {
    "bottom_depth_m": Column(
        "bottom depth", "bottom depth, b depth, sea depth, water depth, bathymetry"
    ),
    "salinity": Column("salinity", "salinity, salinidad, salinite, salinidade"),
    "chlorophyll_depth_m": Column(
        "chlorophyll depth", "chlorophyll depth, chlorophyll maximum depth"
    ),
}
AGE = Column("egg age", "age_days, age, egg age, edad, idade", "field age")
COMPLETE = Column("whether a cohort is complete", "complete")
HATCH = Column(
    "hatching age",
    "hatch_days, hatch, hatching, hatch age, hatching age, hatch time, hatching time",
)
REGION = Column("stratum", _STRATUM, "region, regiao")
ZONE = Column("zone", "zone, zona", f"{_STRATUM}, region")
KEY_COLUMNS = {
    "temp_min_c": Column("temp_min_c", _each("temp, temperature", "min")),
    "temp_max_c": Column("temp_max_c", _each("temp, temperature", "max")),
    "temperature_rate": Column("temperature_rate", "temperature rate"),
    "temperature_power": Column("temperature_power", "temperature power"),
    "reference_temp_c": Column("reference_temp_c", "reference temp, reference temperature"),
}
IDENTIFICATION = {
    f"{pile}_{what}": Column(f"{pile}_{what}", f"{pile}_{what}, {what} {pile}")
    for pile in ("possible", "unlikely")
    for what in ("tested", "confirmed")
}

# Seasons

SEASON_SURVEY = Column("survey", "survey", "period, cruise")
SEASON_VALUES = {
    "share": Column("share of the season's eggs", "share, season share"),
    "fecundity": Column("realised fecundity", "realised fecundity, realized fecundity"),
}
SEASON_ERRORS = {
    "share": Column("SE of the share", "share_se"),
    "fecundity": Column("SE of the realised fecundity", "realised_fecundity_se"),
}
SEA_AREA = Column("sea area", "sea_area_km2, sea area", "area")
RECTANGLE_NAME = Column("name", "name, rectangle")

# Adults

_SAMPLE = "sample, muestra, echantillon, amostra"
_FECUNDITY = Column("batch fecundity", _PARAMETERS["batch_fecundity"])
_GONAD_FREE = Column(
    "gonad-free weight",
    "gonad_free_weight_g, gonad free weight, ovary free weight, peso sin gonada",
)
_SPAWNING = Column("spawning", "spawning, spawners, n spawning, desovante, desovantes, en ponte")
SAMPLE = Column(
    "sample",
    f"{_SAMPLE}, {_each(_SAMPLE, _ID)}",
    f"trawl, {_TOW}, {_STATION}",
    cues=r"sample|haul|trawl|station|\btow",
)
# One sample has one of each of these.
SAMPLE_FACT = Column(
    "sample",
    "",
    cues=r"\b(vessel|ship|boat|buque|navire|country|cruise|survey|date|lat|latitude)\b",
)
SAMPLING = Column("way of sampling", "sampling, sampling type, sample type, selection, random")
MATURITY = Column(
    "maturity stage",
    "maturity, maturity stage, mat, mat stage, gonad stage, madurez, maturite, maturidade",
    cues=r"\bmatur|\bmadur|^mat\b|gonad stage",
)
CATCH_RATE = Column("catch rate", "catch_rate, cpue")
FISH = {
    "sex": Column("sex", "sex, sexo, sexe", cues=r"\bsex|gender"),
    "mature": Column("mature", "mature, is mature, maduro"),
    "weight": Column(
        "weight",
        "weight_g, weight, body weight, whole weight, peso, poids",
        "wt, wgt",
        cues=r"^(?!.*(gonad|ovar|gut|liver|sect)).*(weight|\bwt\b|wgt|\bmass|^t?w$|peso|poids)",
    ),
    "length": Column(
        "length", "length_cm, length, fork length, talla, longitud, longueur, comprimento"
    ),
    "gonad": Column("gonad weight", "gonad_weight_g, gonad weight, ovary weight, peso gonada"),
    "gonad_free": _GONAD_FREE,
    "section": Column("section weight", "section_weight_g, section weight"),
    "oocytes": Column("oocytes per mL", "oocytes_per_ml, oocytes"),
    "fecundity": _FECUNDITY,
    "spawning": _SPAWNING,
    "pof": Column("follicle age", "pof, pof age, fpo", cues=r"\bpof|follicle"),
}
SAMPLE_COUNTS = {
    "females": Column("females", "females, n females, hembras, femelles, femeas"),
    "males": Column("males", "males, n males, machos"),
    "female_weight_g": PARAMETERS["female_weight_g"],
    "male_weight_g": Column(
        "male_weight_g", "male_weight_g, male weight, peso de machos, poids des males"
    ),
    "gonad_free_g": _GONAD_FREE,
    "fecundity": _FECUNDITY,
    "examined": Column("females examined", "examined, females examined, n examined"),
    "spawning": _SPAWNING,
    # Before day 1, whose name it begins with.
    "days1_2": Column("pof_day1_2", "pof_day1_2, pof 1 2"),
    **{f"day{day}": Column(f"pof_day{day}", f"pof_day{day}, pof {day}") for day in range(3)},
}
MIDPOINT = Column("class midpoint", "midpoint_g, midpoint, class midpoint", "weight")
N_FISH = Column("number of fish", "n_fish, fish, females, n, count, number")


def numbered(stems: str) -> str:
    return _each(stems, _ID)
