"""Windows' rules for files, imitated here so that every system tests them."""

import errno
import os
import zipfile
from pathlib import Path

from adpviz.data.cache.disk import Cache
from adpviz.data.sources.containers import members


def test_an_entry_in_use_is_no_sign_of_an_unwritable_cache(tmp_path, monkeypatch):
    def refuse(source, target):
        raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))

    cache = Cache(tmp_path, 10_000)
    cache.put("a", b"first")
    monkeypatch.setattr(Path, "replace", refuse)
    assert not cache.put("a", b"again")
    assert (cache.trouble, cache.get("a")) == (None, b"first")
    assert len(list(cache.root.iterdir())) == 1


def test_the_limit_holds_when_the_oldest_entry_cannot_be_removed(tmp_path, monkeypatch):
    def unlink(path, missing_ok=False, real=Path.unlink):
        if path.stem == "a":
            raise PermissionError(errno.EACCES, "The file is in use", str(path))
        real(path, missing_ok)

    roomy = Cache(tmp_path, 10_000)
    for date, key in enumerate("abc", 1_600_000_000):
        roomy.put(key, bytes(400))
        os.utime(next(roomy.root.glob(f"{key}.*")), (date, date))
    monkeypatch.setattr(Path, "unlink", unlink)
    Cache(tmp_path, 1000).sweep()
    assert sorted(roomy.names("")) == ["a", "c"]


def test_a_zip_with_backslashes_lists_its_files_by_name(tmp_path):
    with zipfile.ZipFile(tmp_path / "case.zip", "w") as archive:
        archive.writestr("case\\scan.nc", b"")
        archive.writestr("case\\._scan.nc", b"")
    assert [member.label for member in members(tmp_path / "case.zip")] == ["case.zip/scan.nc"]
