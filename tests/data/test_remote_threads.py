"""A remote file's metadata, read by many threads at once."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from adpviz.data.netcdf.file import NcFile
from adpviz.data.stores import MemoryBytes
from tests.helpers.files import SHAPE, write_mcmip


class RemoteBytes(MemoryBytes):
    remote = True


@pytest.fixture
def _eager_switching():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(usual)


@pytest.mark.slow
@pytest.mark.usefixtures("_eager_switching")
def test_a_sound_file_is_never_taken_for_damaged(tmp_path):
    content = write_mcmip(tmp_path).read_bytes()
    with ThreadPoolExecutor(8) as pool:
        for _ in range(20):
            file = NcFile("imagery", RemoteBytes(lambda: content))
            bands = [name for name in file.names if name.startswith("CMI")]
            assert {band.shape for band in pool.map(file.__getitem__, bands)} == {SHAPE}
