"""Which product, satellite, sector and time a file holds, told from its contents."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from adpviz.data.names import FileName, parse_name
from adpviz.data.netcdf import NcFile
from adpviz.errors import BadFile, BadValue
from adpviz.times import EPOCH, parse_time

_SCENES = {"full disk": "fd", "conus": "conus", "pacus": "conus", "mesoscale": "m1"}


def product_of(file: NcFile) -> str:
    about = " ".join(
        str(file.attrs.get(key, "")) for key in ("title", "instrument", "instrument_name", "summary")
    )
    viirs = (
        "VIIRS" in about.upper() or file.name.startswith("JRR-") or {"Latitude", "Longitude"} <= file.names
    )
    if viirs and "goes_imager_projection" not in file:
        raise BadFile(file.name, "this is a VIIRS file; adpviz reads GOES ABI products")
    if "Smoke" in file or "Dust" in file:
        return "ADP"
    if any(name.startswith("CMI_C") for name in file.names):
        return "MCMIP"
    if "AOD" in file:
        return "AOD"
    if "Mask" in file and "Power" in file:
        return "FDC"
    if "Rad" in file:
        raise BadFile(
            file.name, "this is a Level 1b radiance file; adpviz reads Level 2 products such as ADP"
        )
    if "CMI" in file:
        raise BadFile(file.name, "this is single-band imagery (CMIP); adpviz needs the 16-band MCMIP product")
    raise BadFile(file.name, "this is not an ABI smoke and dust (ADP) file: it has no Smoke or Dust variable")


def is_lat_lon_file(file: NcFile) -> bool:
    return {"latitude", "longitude"} <= file.names and len(file["latitude"].shape) == 2 and "DQF" not in file


def identify(file: NcFile) -> FileName:
    """The name NOAA would give a file. Its attributes outrank what it is called."""
    product = product_of(file)
    named = parse_name(str(file.attrs.get("dataset_name", ""))) or parse_name(file.name)
    start = _time_attribute(file, "time_coverage_start") or (named.start if named else mid_scan(file))
    platform = re.fullmatch(r"G(\d\d)", str(file.attrs.get("platform_ID", "")))
    satellite = int(platform[1]) if platform else named.satellite if named else None
    if start is None or satellite is None:
        lost = "time_coverage_start" if start is None else "platform_ID"
        raise BadFile(file.name, f"the file has neither NOAA's name nor a {lost} attribute")
    if named:
        return replace(named, product=product, satellite=satellite, start=start)
    end = _time_attribute(file, "time_coverage_end") or start
    sector = _SCENES.get(str(file.attrs.get("scene_id", "")).lower(), "conus")
    return FileName(product, sector, satellite, start, end, _time_attribute(file, "date_created") or end)


def mid_scan(file: NcFile) -> datetime | None:
    """The `t` variable, unless it is fill or has been given other units."""
    seconds = file.number("t")
    if seconds is None or not 0 < seconds < 6e9:
        return None
    if not re.match(r"seconds since 2000-01-01[ T]12:00", str(file["t"].attrs.get("units", ""))):
        return None
    return EPOCH + timedelta(seconds=seconds)


def _time_attribute(file: NcFile, key: str) -> datetime | None:
    try:
        return parse_time(str(file.attrs.get(key, "")))
    except BadValue:
        return None
