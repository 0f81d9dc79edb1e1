"""The headers that are recognised, in English, Spanish, French and Portuguese.

Case, accents, spaces, punctuation, small words ("de", "of", "total") and units do not matter.
"""

from depm_geo.io.headers import Column


def _each(stems: str, endings: str) -> str:
    """Every stem with every ending, in both orders."""
    pairs = [(a, b) for a in stems.split(",") for b in endings.split(",")]
    return ",".join(f"{a} {b},{b} {a}" for a, b in pairs)


_LON = "longitude, lon, long, lng, longitud"
_LAT = "latitude, lat, latitud"
_MINUTES = "min, mins, minutes, minutos, decimal minutes"
_SECONDS = "sec, secs, seconds, seg, segundos, secondes"
_EGGS = "eggs, egg, huevos, oeufs, œufs, ovos"
_DENSITY = "density, dens, densidad, densite, densidade, abundance, abundancia, abondance"
_NUMBER = "count, counts, n, no, nb, num, number, numero, nombre, conteo, recuento, contagem"
_ID = "id, no, n, nr, num, number, numero, code, codigo, name"
_STATION = "station, stn, sta, estacion, estacao"
_TOW = "tow, haul, lance, trait, arrasto, arrastre, replicate"

LON = Column("longitude", f"{_LON}, decimal longitude, {_each(_LON, 'deg, dd')}", "lo, x", "--lon")
LAT = Column("latitude", f"{_LAT}, decimal latitude, {_each(_LAT, 'deg, dd')}", "la, y", "--lat")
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

STATION = Column(
    "station",
    f"{_STATION}, {_each(_STATION, _ID)}",
    "site, site id, sitio, id, name, sample, muestra, amostra",
    "--station",
)
TOW = Column("tow", f"{_TOW}, {_each(_TOW, _ID)}")
DENSITY = Column("egg density", f"{_DENSITY}, {_each(_EGGS, _DENSITY)}", flag="--density")
# "eggs" is a density if its header has a unit or the table has no volume, and a count otherwise.
EGGS = Column("eggs", _EGGS, flag="--density")
COUNT = Column(
    "egg count",
    f"count, counts, conteo, recuento, contagem, {_each(_EGGS, _NUMBER)}",
    flag="--count",
)
DEPTH = Column(
    "tow depth",
    "tow depth, haul depth, net depth, sampling depth, sample depth, sampled depth, s depth, "
    "profundidad de muestreo, profundidad de arrastre, profundidad del lance, profondeur du trait, "
    "profondeur d'echantillonnage, profundidade de arrasto, profundidade de amostragem",
    "depth, profundidad, profondeur, profundidade, prof",
    "--depth",
)
_VOLUME = "volume, vol, volumen"
VOLUME = Column(
    "volume filtered",
    f"{_VOLUME}, {_each(_VOLUME, 'filtered, filt, filtrado, filtre, swept, water, tow')}",
    flag="--volume",
)
FRACTION = Column(
    "fraction sorted",
    "fraction sorted, sorted fraction, proportion sorted, percent sorted, pct sorted, "
    "subsample fraction, fraccion analizada, fraction triee, fracao triada",
)
_STAGE = "stage, estadio, stade, estagio"
STAGE = Column("egg stage", f"{_STAGE}, {_each(_STAGE, _EGGS)}", flag="--stage")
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

_STRATUM = "stratum, strata, estrato, strate"
STRATUM = Column("stratum", _STRATUM, "region, regiao, zone, zona, name")
_NAME = "name, nombre, nom, nome"
NAME_FIELDS = {
    "stratum": Column("name", _NAME, f"{_STRATUM}, stratum name, region, label", "--strata-name"),
    "zone": Column("name", _NAME, "zone, zona, zone name, label", "--zones-name"),
    "closure": Column(
        "name", _NAME, "closure, closure name, veda, fermeture, label", "--closures-name"
    ),
}
RADIUS = Column("radius", "radius_km, radius, radio, rayon, raio")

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
