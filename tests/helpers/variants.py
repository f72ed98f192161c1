"""A file as people come to have it. Each function takes the original and an empty folder."""

import gzip
import shutil
import tarfile
import zipfile
from functools import partial

import numpy as np
import xarray as xr

from tests.helpers.files import netCDF4


def renamed(form, path, folder):
    target = folder / form.format(name=path.name, stem=path.stem)
    target.parent.mkdir(exist_ok=True)
    shutil.copyfile(path, target)
    return target


def gzipped(form, path, folder):
    target = folder / form.format(name=path.name)
    target.write_bytes(gzip.compress(path.read_bytes(), 1, mtime=0))
    return target


def tarred(mode, path, folder, inner="001/8345123.{name}"):
    target = folder / ("order.tar.gz" if mode == "w:gz" else "order.tar")
    with tarfile.open(target, mode) as archive:
        archive.add(path, inner.format(name=path.name))
    return target


def zipped(method, path, folder):
    with zipfile.ZipFile(folder / "order.zip", "w", method) as archive:
        archive.write(path, f"data/{path.name}")
        archive.writestr(f"__MACOSX/data/._{path.name}", b"resource fork")
        archive.writestr("README.txt", b"Thank you for your order.")
    return folder / "order.zip"


def gzipped_in_tar(path, folder):
    inner = gzipped("{name}.gz", path, folder)
    target = tarred("w", inner, folder)
    inner.unlink()
    return target


def by_xarray(change, path, folder, **options):
    with xr.open_dataset(path, engine="netcdf4") as dataset:
        change(dataset.load()).to_netcdf(folder / "saved.nc", engine="netcdf4", **options)
    return folder / "saved.nc"


def copied(path, folder, format="NETCDF4", retype=None, **storage):
    """Variable by variable, as nccopy and NCO do. `retype` gives each field a type and a fill."""
    with netCDF4.Dataset(path) as old, netCDF4.Dataset(folder / "copy.nc", "w", format=format) as new:
        old.set_auto_maskandscale(False)
        new.setncatts(old.__dict__)
        for name, dimension in old.dimensions.items():
            new.createDimension(name, dimension.size)
        for name, variable in old.variables.items():
            attrs, values, is_field = dict(variable.__dict__), variable[...], variable.ndim == 2
            fill = attrs.pop("_FillValue", None)
            if is_field and (retype or (format != "NETCDF4" and values.dtype.kind == "u")):
                dtype, new_fill = retype or ("i4", 65535)
                plain = values.view(f"u{values.itemsize}") if attrs.pop("_Unsigned", None) else values
                values, fill = np.where(values == fill, new_fill, plain.astype(dtype)).astype(dtype), new_fill
                attrs = {key: np.int32(v) if key == "flag_values" else v for key, v in attrs.items()}
            dtype = values.dtype.newbyteorder(">") if is_field and "endian" in storage else values.dtype
            options = storage if is_field else {}
            copy = new.createVariable(name, dtype, variable.dimensions, fill_value=fill, **options)
            copy.set_auto_maskandscale(False)
            copy.setncatts(attrs)
            copy[...] = values
    return folder / "copy.nc"


def _packed(dataset):
    dataset = dataset.drop_encoding()
    for field in dataset.data_vars.values():
        if field.ndim == 2:
            field.encoding = {"dtype": "i4", "scale_factor": 1e-5, "add_offset": 0.5, "_FillValue": -(2**31)}
    return dataset


def _stacked(dataset):
    fields = {name: field.expand_dims("time") for name, field in dataset.data_vars.items() if field.ndim == 2}
    return dataset.assign(fields)


PACKAGED = {
    "renamed": partial(renamed, "smoke.nc"),
    "no suffix": partial(renamed, "download"),
    ".NC": partial(renamed, "{stem}.NC"),
    ".nc4": partial(renamed, "{stem}.nc4"),
    "spaces and accents": partial(renamed, "mes données [1]/fumée d’été (2).nc"),
    "order number": partial(renamed, "8345123.{name}"),
    "gzip": partial(gzipped, "{name}.gz"),
    "gzip renamed": partial(gzipped, "smoke.nc"),
    "tar": partial(tarred, "w"),
    "tar.gz": partial(tarred, "w:gz"),
    "tar of renamed": partial(tarred, "w", inner="smoke.nc"),
    "tar of gzip": gzipped_in_tar,
    "zip": partial(zipped, zipfile.ZIP_DEFLATED),
    "zip stored": partial(zipped, zipfile.ZIP_STORED),
}
REWRITTEN = {
    "xarray": partial(by_xarray, lambda dataset: dataset),
    "xarray floats": partial(by_xarray, lambda dataset: dataset.drop_encoding()),
    "south first": partial(by_xarray, lambda dataset: dataset.sortby("y")),
    "transposed": partial(by_xarray, lambda dataset: dataset.transpose("x", "y")),
    "time axis": partial(by_xarray, _stacked),
    "packed": partial(by_xarray, _packed),
    "other chunks": partial(copied, zlib=True, shuffle=False, chunksizes=(7, 11)),
    "chunks uncompressed": partial(copied, chunksizes=(7, 11)),
    "contiguous": partial(copied, contiguous=True),
    "checksummed": partial(copied, zlib=True, fletcher32=True),
    "big-endian": partial(copied, zlib=True, endian="big"),
    "netCDF-3": partial(copied, format="NETCDF3_CLASSIC"),
    "netCDF-3 64-bit": partial(copied, format="NETCDF3_64BIT_OFFSET", retype=("f4", np.nan)),
    "floats with NaN": partial(copied, zlib=True, retype=("f4", np.nan)),
    "doubles with -999": partial(copied, retype=("f8", -999)),
    "shorts": partial(copied, zlib=True, retype=("i2", -32767)),
}
