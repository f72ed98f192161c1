"""Small real files under NOAA's names, written with netCDF4 and none of adpviz's code.

netCDF-C is not thread-safe: write from one thread only.
"""

import warnings
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

with warnings.catch_warnings():
    # NumPy hides this notice from compiled modules itself, but pytest's filter comes first.
    warnings.filterwarnings("ignore", "numpy.ndarray size changed")
    import netCDF4

#: With the default origin, a high sun and a good view from GOES-East, outside the glint.
NOON = datetime(2025, 8, 1, 17, 0, tzinfo=UTC)
#: Near 39° N, and 5° west of the satellite.
ORIGIN = (800, 2500)
SHAPE = (40, 50)

#: DQF values for a smoke or dust detection of each tier.
SMOKE_DQF = {
    "baseline": {"low": 0, "medium": 4, "unrated": 8, "high": 12},
    "enterprise": {"high": 0, "medium": 4, "low": 8, "unrated": 12},
}
DUST_DQF = {name: {tier: bits << 2 for tier, bits in tiers.items()} for name, tiers in SMOKE_DQF.items()}

_CODES = {"fd": "F", "conus": "C", "m1": "M1", "m2": "M2"}
_SCENES = {"fd": "Full Disk", "conus": "CONUS", "m1": "Mesoscale", "m2": "Mesoscale"}
_LENGTH = {"fd": 570, "conus": 158, "m1": 6, "m2": 6}


def noaa_name(product, start, *, satellite=19, sector="m1", mode=6, created=None):
    start, end, created = _times(start, sector, created)
    s, e, c = (f"{time:%Y%j%H%M%S}{time.microsecond // 100_000}" for time in (start, end, created))
    return f"OR_ABI-L2-{product}{_CODES[sector]}-M{mode}_G{satellite}_s{s}_e{e}_c{c}.nc"


def write_adp(
    folder,
    *,
    start=NOON,
    algorithm="enterprise",
    smoke=0,
    dust=0,
    dqf=None,
    pqi1=0,
    pqi2=0,
    pqi3=0,
    pqi4=0,
    cloud=0,
    snow=0,
    degraded=False,
    omit=(),
    shape=None,
    chunks=(226, 226),
    **scene,
):
    """An ADP file. Each field is an array or one value for all pixels; `dqf` defaults to high confidence.

    `omit` names variables to leave out. `scene` takes satellite, sector, origin (the first pixel's row and
    column on the full disk), mode, created, longitude, step and attrs. Times are datetimes or ISO text.
    """
    enterprise = algorithm == "enterprise"
    fields = {"Smoke": smoke, "Dust": dust, "DQF": (0 if enterprise else 60) if dqf is None else dqf}
    if enterprise:
        fields |= {"PQI1": pqi1, "PQI2": pqi2, "PQI3": pqi3, "PQI4": pqi4, "Cloud": cloud, "SnowIce": snow}
    shape = shape or _shape_of(fields.values())
    with _create(folder, "ADP", start, shape, **scene) as file:
        file.title = "ABI L2 Aerosol Detection Product"
        for name, values in fields.items():
            if name in omit:
                continue
            if name == "DQF" or name.startswith("PQI"):
                variable = _field(file, name, values, "u2", 65535, chunks)
            else:
                variable = _field(file, name, values, "i1", -128 if enterprise else -1, chunks)
                if not enterprise:
                    variable._Unsigned = "true"
            if name == "DQF":
                tiers = {tier: SMOKE_DQF[algorithm][tier] for tier in ("low", "medium", "high")}
                variable.flag_values = np.array(list(tiers.values()), "u2")
                variable.flag_meanings = " ".join(f"{tier}_confidence_smoke_detection_qf" for tier in tiers)
        if enterprise:
            file.createVariable("granule_level_quality_flag", "i4", fill_value=-1)[...] = int(degraded)
        return Path(file.filepath())


def write_mcmip(folder, *, start=NOON, bands=None, shape=None, chunks=(226, 226), shuffle=True, **scene):
    """A 16-band imagery file, with `scene` as for `write_adp`.

    `bands` maps band numbers to reflectance × cos(solar zenith) or kelvin, with NaN for fill. The others
    are 0.1 or 290 K.
    """
    bands = {number: 0.1 if number <= 6 else 290.0 for number in range(1, 17)} | (bands or {})
    shape = shape or _shape_of(bands.values())
    with _create(folder, "MCMIP", start, shape, **scene) as file:
        file.title = "ABI L2 Cloud and Moisture Imagery"
        for number, values in bands.items():
            scale, offset = np.float32((0.00031746, 0) if number <= 6 else (0.06145332, 89.62))
            counts = np.nan_to_num(np.clip(np.rint((values - offset) / scale), 0, 4095), nan=-1)
            band = _field(file, f"CMI_C{number:02}", counts, "i2", -1, chunks, shuffle)
            band.setncatts(
                {
                    "long_name": "ABI L2+ Cloud and Moisture Imagery",
                    "_Unsigned": "true",
                    "sensor_band_bit_depth": np.int8(12),
                    "valid_range": np.array([0, 4095], "i2"),
                    "scale_factor": scale,
                    "add_offset": offset,
                    "units": "1" if number <= 6 else "K",
                    "resolution": "y: 0.000056 rad x: 0.000056 rad",
                    "ancillary_variables": f"DQF_C{number:02}",
                }
            )
            _field(file, f"DQF_C{number:02}", 0, "i1", -1, chunks, shuffle)._Unsigned = "true"
        return Path(file.filepath())


def write_aod(folder, *, start=NOON, stored=2000, dqf=0, sector="conus", **scene):
    """An AOD file. A depth is `stored` × 7.706e-5 − 0.05."""
    with _create(folder, "AOD", start, _shape_of([stored, dqf]), sector=sector, **scene) as file:
        depth = _field(file, "AOD", np.rint(stored).astype("u2"), "i2", -1, (226, 226))
        depth.setncatts(
            {"_Unsigned": "true", "scale_factor": np.float32(7.706e-5), "add_offset": np.float32(-0.05)}
        )
        depth.valid_range = np.array([0, -6], "i2")
        _field(file, "DQF", dqf, "i1", -1, (226, 226))._Unsigned = "true"
        return Path(file.filepath())


def write_fires(folder, *, start=NOON, mask=100, power=-9, sector="conus", **scene):
    with _create(folder, "FDC", start, _shape_of([mask, power]), sector=sector, **scene) as file:
        _field(file, "Mask", mask, "i2", -99, (226, 226))
        _field(file, "Power", power, "f4", -9, (226, 226))
        return Path(file.filepath())


def _shape_of(fields):
    return next((np.shape(values) for values in fields if np.ndim(values) == 2), SHAPE)


def _utc(time):
    time = datetime.fromisoformat(time) if isinstance(time, str) else time
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _times(start, sector, created):
    end = _utc(start) + timedelta(seconds=_LENGTH[sector])
    return _utc(start), end, _utc(created or end + timedelta(minutes=1))


def _create(
    folder,
    product,
    start,
    shape,
    satellite=19,
    sector="m1",
    origin=ORIGIN,
    mode=6,
    created=None,
    longitude=None,
    step=56e-6,
    attrs=None,
):
    name = noaa_name(product, start, satellite=satellite, sector=sector, mode=mode, created=created)
    start, end, created = _times(start, sector, created)
    Path(folder).mkdir(parents=True, exist_ok=True)
    file = netCDF4.Dataset(Path(folder) / name, "w")
    times = {"time_coverage_start": start, "time_coverage_end": end, "date_created": created}
    file.setncatts(
        {
            "platform_ID": f"G{satellite}",
            "scene_id": _SCENES[sector],
            "dataset_name": name,
            **{key: f"{t:%Y-%m-%dT%H:%M:%S}.{t.microsecond // 100_000}Z" for key, t in times.items()},
            **(attrs or {}),
        }
    )
    for axis, size, first, sign in zip("yx", shape, origin, (-1, 1), strict=True):
        file.createDimension(axis, size)
        variable = file.createVariable(axis, "i2", (axis,))
        variable[:] = np.arange(size)
        variable.scale_factor = np.float32(sign * step)
        variable.add_offset = np.float32(sign * (first * 56e-6 - 0.151844))
        variable.units = "rad"
    middle = file.createVariable("t", "f8")
    middle[...] = (start + (end - start) / 2 - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds()
    middle.units = "seconds since 2000-01-01 12:00:00"
    slot = -137.0 if satellite in (17, 18) else -75.0
    file.createVariable("goes_imager_projection", "i4").setncatts(
        {
            "grid_mapping_name": "geostationary",
            "perspective_point_height": 35786023.0,
            "semi_major_axis": 6378137.0,
            "semi_minor_axis": 6356752.31414,
            "latitude_of_projection_origin": 0.0,
            "longitude_of_projection_origin": slot if longitude is None else longitude,
            "sweep_angle_axis": "x",
        }
    )
    return file


def _field(file, name, values, dtype, fill, chunks, shuffle=True):
    shape = (file.dimensions["y"].size, file.dimensions["x"].size)
    sizes = np.minimum(chunks, shape)
    variable = file.createVariable(
        name, dtype, ("y", "x"), zlib=True, complevel=1, shuffle=shuffle, chunksizes=sizes, fill_value=fill
    )
    variable.set_auto_maskandscale(False)
    variable[:] = np.broadcast_to(np.asarray(values).astype(dtype), shape)
    variable.grid_mapping = "goes_imager_projection"
    return variable
