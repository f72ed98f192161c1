"""Files whose values a tool has stripped, averaged or unpacked: the right answer, or the cause."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import xarray as xr

from adpviz import AdpvizError, open_adp
from adpviz.cli.main import main
from tests.helpers.files import netCDF4, write_adp, write_aod, write_fires, write_mcmip

BEFORE, AFTER = datetime(2023, 8, 1, 17, tzinfo=UTC), datetime(2025, 8, 1, 17, tzinfo=UTC)
NOT_BARE = ["PQI1", "PQI2", "PQI3", "PQI4", "Cloud", "SnowIce"]
ROWS, COLS = np.mgrid[:30, :30]
PLUME, CLOUD = np.hypot(ROWS - 11, COLS - 12) < 7, ROWS + COLS > 42
#: High-confidence smoke beside cloud, in the codes of real files.
DQF = {
    "enterprise": np.select([PLUME, CLOUD], [243, 195], 63),
    "baseline": np.select([PLUME, CLOUD], [12, 3], 0),
}
DEPTHS = np.select([CLOUD, PLUME], [65535, 60000 + 250 * ROWS], 2000 + COLS).clip(0, 65535)


def adp(folder, algorithm, **more):
    return write_adp(folder, algorithm=algorithm, smoke=PLUME, dqf=DQF[algorithm], cloud=CLOUD, **more)


def aod(folder):
    return write_aod(folder, stored=DEPTHS, dqf=np.where(CLOUD, 3, 0))


def fires(folder):
    return write_fires(folder, mask=np.select([PLUME, CLOUD], [10, 200], 100))


WRITERS = {
    "enterprise": lambda folder: adp(folder, "enterprise"),
    "baseline": lambda folder: adp(folder, "baseline"),
    "aod": aod,
    "fires": fires,
}


def reworked(path, change, **options):
    with xr.open_dataset(path, engine="netcdf4", **options) as dataset:
        change(dataset.load()).to_netcdf(path.with_name("reworked.nc"), engine="netcdf4")
    return path.with_name("reworked.nc")


def stripped(path):
    with netCDF4.Dataset(path, "a") as file:
        file["DQF"].delncattr("flag_values")
        file["DQF"].delncattr("flag_meanings")
    return path


def stats(capsys, path):
    assert main(["stats", str(path), "--json", "--confidence", "all"]) == 0
    return json.loads(capsys.readouterr().out)


def refusal(capsys, *arguments):
    assert main([*map(str, arguments)]) == 1
    return capsys.readouterr().err


@pytest.mark.parametrize("start", [BEFORE, AFTER])
@pytest.mark.parametrize("algorithm", DQF)
def test_a_stripped_file_is_told_by_its_values_whatever_its_date(tmp_path, algorithm, start):
    scan = open_adp(stripped(adp(tmp_path, algorithm, start=start, omit=NOT_BARE)), qc=())
    assert (scan.algorithm, scan.algorithm_inferred) == (algorithm, 1)
    assert f"inferred to be {algorithm.title()}, from the DQF values" in scan.comment
    assert np.array_equal(scan.smoke, 4 * PLUME)
    assert np.array_equal(scan.not_observed > 0, CLOUD)


@pytest.mark.parametrize(("start", "algorithm"), [(BEFORE, "baseline"), (AFTER, "enterprise")])
def test_the_date_decides_where_the_values_fit_both(tmp_path, start, algorithm):
    scan = open_adp(stripped(write_adp(tmp_path, start=start, dqf=195, omit=NOT_BARE)))
    assert (scan.algorithm, "from the date" in scan.comment) == (algorithm, True)


def test_a_cloud_mask_means_enterprise_and_pqi_proves_it(tmp_path):
    clouded = open_adp(stripped(write_adp(tmp_path / "a", start=BEFORE, omit=NOT_BARE[:4])))
    proved = open_adp(stripped(write_adp(tmp_path / "b", start=BEFORE)))
    assert (clouded.algorithm, clouded.algorithm_inferred) == ("enterprise", 1)
    assert (proved.algorithm, proved.algorithm_inferred) == ("enterprise", 0)


def test_a_span_counts_its_inferred_scans(tmp_path, capsys):
    path = stripped(adp(tmp_path, "enterprise", start=AFTER, omit=NOT_BARE))
    adp(tmp_path, "enterprise", start=AFTER + timedelta(minutes=10))
    assert stats(capsys, path)["algorithm_inferred"] is True
    span = ["--start", "2025-08-01T17:00", "--end", "2025-08-01T17:11"]
    assert main(["region", "--source", str(tmp_path), "--region", "30,-95,48,-70", *span, "--json"]) == 0
    basis = json.loads(capsys.readouterr().out)["basis"]
    assert basis["inferred"] == ["2025-08-01T17:00:00Z"]
    assert "The algorithm is inferred for 1 of 2 scans." in basis["notes"]


def test_the_atlantic_dust_copied_by_value(samples, tmp_path):
    with xr.open_dataset(next((samples / "atlantic-dust-2026").iterdir()), engine="netcdf4") as dataset:
        bare = dataset.drop_vars(["PQI2", "Cloud"])
        for name in ("Smoke", "Dust", "DQF"):
            bare[name] = (("y", "x"), dataset[name].values)
        bare.to_netcdf(tmp_path / "bare.nc", engine="netcdf4")
    scan = open_adp(tmp_path / "bare.nc", qc=())
    assert np.bincount(scan.dust.values.ravel(), minlength=5)[1:].tolist() == [0, 1924, 61, 0]


def coarsened(dataset):
    return dataset.coarsen(x=3, y=3).mean()


def rounded_back(dataset):
    means = coarsened(dataset)
    for name, field in means.data_vars.items():
        if field.ndim == 2 and name not in ("AOD", "Power"):
            means[name] = field.round().astype("i2").drop_encoding()
    return means


def interpolated(dataset):
    return dataset.interp(x=(dataset.x.values[1:] + dataset.x.values[:-1]) / 2)


@pytest.mark.parametrize("change", [rounded_back, interpolated, lambda it: coarsened(it).drop_encoding()])
@pytest.mark.parametrize("product", WRITERS)
def test_averaged_flags_are_refused(tmp_path, capsys, product, change):
    path = reworked(WRITERS[product](tmp_path), change)
    assert "flags were averaged or interpolated" in refusal(capsys, "stats", path)


def test_picking_every_third_pixel_is_not_averaging(tmp_path, capsys):
    def thinned(product):
        path = WRITERS[product](tmp_path / product)
        return stats(capsys, reworked(path, lambda it: it.isel(x=np.s_[1::3], y=np.s_[1::3])))

    plume, clear = PLUME[1::3, 1::3].sum(), (~CLOUD[1::3, 1::3]).sum()
    assert [thinned(algorithm)["smoke"]["pixels"]["high"] for algorithm in DQF] == [plume, plume]
    assert (thinned("fires")["fires"]["all"], thinned("aod")["aod"]["pixels"]) == (plume, clear)


@pytest.mark.parametrize(("algorithm", "start"), [("baseline", BEFORE), ("enterprise", AFTER)])
def test_a_stripped_file_may_be_thinned_but_not_averaged(tmp_path, algorithm, start):
    path = stripped(adp(tmp_path, algorithm, start=start, omit=NOT_BARE))
    thinned = open_adp(reworked(path, lambda it: it.isel(x=np.s_[::2], y=np.s_[::2])), qc=())
    assert np.array_equal(thinned.smoke, 4 * PLUME[::2, ::2])
    with pytest.raises(AdpvizError, match="averaged"):
        open_adp(reworked(path, rounded_back))


def unpacked_as_signed(dataset):
    """As `ncpdq -U` does."""
    counts, attrs = dataset.AOD.values, dict(dataset.AOD.attrs)
    depths = counts * attrs.pop("scale_factor") + attrs.pop("add_offset")
    attrs["_FillValue"] = np.float32(-1)
    return dataset.assign(AOD=(("y", "x"), np.where(counts == -1, -1, depths).astype("f4"), attrs))


def without(name, attribute):
    def change(dataset):
        del dataset[name].attrs[attribute]
        return dataset

    return change


@pytest.mark.parametrize("change", [unpacked_as_signed, without("AOD", "_Unsigned")])
def test_depths_read_as_signed_are_restored(tmp_path, capsys, change):
    counts = np.select([CLOUD, ROWS == 0, PLUME], [65535, 65533, 32768 + 999 * COLS], COLS)
    path = write_aod(tmp_path, stored=counts, dqf=np.where(CLOUD, 3, 0))
    found, depths = stats(capsys, reworked(path, change, decode_cf=False)), counts[~CLOUD] * 7.706e-5 - 0.05
    wanted = {"pixels": depths.size, "mean": depths.mean(), "max": depths.max()}
    assert found["aod"] == pytest.approx(wanted, abs=1e-4)
    assert "_Unsigned" in found["notes"][0]


def test_impossible_depths_are_refused(tmp_path, capsys):
    counts = reworked(aod(tmp_path / "a"), without("AOD", "scale_factor"), decode_cf=False)
    shifted = reworked(aod(tmp_path / "b"), lambda it: it.assign(AOD=it.AOD.drop_encoding() - 1))
    for path in (counts, shifted):
        assert "impossible depths" in refusal(capsys, "stats", path)


def test_a_band_read_as_signed_is_refused(tmp_path, capsys):
    def wrapped(dataset):
        # Packed over the whole 16 bits, 0.9 has its top bit set.
        return dataset.assign(CMI_C02=dataset.CMI_C02.drop_encoding() - 1.3)

    path = write_mcmip(tmp_path, bands={2: 0.9})
    said = refusal(capsys, "detect", reworked(path, wrapped), "-o", tmp_path / "out")
    assert "CMI_C02 holds impossible values" in said
    assert "_Unsigned" in said
    assert main(["detect", str(reworked(path, xr.Dataset.drop_encoding)), "-o", str(tmp_path / "out")]) == 0


def test_open_adp_refuses_averaged_flags(tmp_path):
    with pytest.raises(AdpvizError, match="averaged"):
        open_adp(reworked(adp(tmp_path, "enterprise"), rounded_back))
