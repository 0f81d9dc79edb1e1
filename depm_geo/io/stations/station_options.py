"""What the user can say about a station table."""

from dataclasses import dataclass
from pathlib import Path

from depm_geo.io.values.angles import AngleStyle
from depm_geo.recorded import Recorded


@dataclass(frozen=True, kw_only=True)
class StationOptions(Recorded):
    """Each field is the setting of the same name; None means "recognise it"."""

    lon: str | None = None
    lat: str | None = None
    crs: str | None = None
    density: str | None = None
    density_units: str | None = None
    count: str | None = None
    depth: str | None = None
    volume: str | None = None
    net_efficiency: float = 1.0
    station: str | None = None
    stage: str | None = None
    date: str | None = None
    time: str | None = None
    by: str | None = None
    temperature: str | None = None
    net_mouth_m2: float | None = None
    flowmeter_m: tuple[float, ...] | None = None
    surfaces: tuple[str, ...] = ()
    factor: str | None = None
    fraction: str | None = None
    haul_factor: str | None = None
    max_depth: float | None = None
    angle_style: AngleStyle | None = None
    west_positive: bool = False
    where: tuple[str, ...] = ()
    stages: tuple[str, ...] = ()
    sum_over: str | None = None
    mean_over: str | None = None
    tows: Path | None = None
    tows_key: str | None = None


@dataclass(frozen=True, kw_only=True)
class Needs:
    """What the analysis will use; other columns are not read, so junk in them does no harm."""

    stages: bool = False
    times: bool = False
    environment: bool = False
    unlikely_eggs: bool = False
