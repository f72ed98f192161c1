import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from adpviz.data.cache import disk
from adpviz.data.cache.disk import Cache, disk_cache, tile_cache
from adpviz.errors import BadValue
from adpviz.memo import MB

CONTENT = bytes(range(256)) * 40


@pytest.fixture
def cache(tmp_path):
    return Cache(tmp_path / "cache", MB)


def files(cache, pattern="*.adpviz-*"):
    return sorted(path for path in cache.folder.rglob(pattern) if path.is_file())


def age(path, seconds):
    then = path.stat().st_mtime - seconds
    os.utime(path, (then, then))


def python(script, *arguments):
    return subprocess.Popen([sys.executable, "-c", script, *map(str, arguments)])


def overwrite(path):
    with path.open("r+b") as file:
        file.seek(100)
        file.write(b"damage")


def whole(store):
    return bytes(store.read([(0, 10**6)])[0])


WAYS_TO_READ = {
    "fetch": lambda cache, make: bytes(cache.fetch("a/b", make)),
    "mapped": lambda cache, make: bytes(cache.mapped("a/b", make)),
    "store": lambda cache, make: whole(cache.store("a/b", make)),
}
DAMAGE = {
    "overwritten": overwrite,
    "cut": lambda path: os.truncate(path, 5000),
    "emptied": lambda path: os.truncate(path, 0),
    "deleted": lambda path: shutil.rmtree(path.parents[2]),
}
each_way = pytest.mark.parametrize("read", WAYS_TO_READ.values(), ids=WAYS_TO_READ)
each_damage = pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)


@each_way
def test_an_entry_is_made_once_and_outlives_its_process(cache, read):
    assert read(cache, lambda: CONTENT) == CONTENT
    assert read(Cache(cache.folder, MB), lambda: b"made again") == CONTENT


@each_way
@each_damage
def test_a_damaged_entry_is_made_again(cache, read, damage):
    read(cache, lambda: CONTENT)
    damage(*files(cache))
    assert read(cache, lambda: CONTENT) == CONTENT
    assert read(Cache(cache.folder, MB), lambda: CONTENT) == CONTENT
    assert cache.get("a/b") == CONTENT


@each_damage
def test_an_entry_damaged_while_open_heals(cache, damage):
    store = cache.store("a/b", lambda: CONTENT)
    assert whole(store) == CONTENT
    damage(*files(cache))
    assert whole(store) == CONTENT


def test_an_entry_under_the_wrong_name_is_not_believed(cache):
    cache.put("a", CONTENT)
    (path,) = files(cache)
    path.rename(path.with_name("b" + path.suffix))
    assert cache.get("b") is None


def test_a_process_killed_in_mid_write_leaves_no_entry(cache):
    script = """
import os, pathlib, sys
from adpviz.data.cache.disk import Cache
pathlib.Path.replace = lambda *_: os._exit(9)
Cache(pathlib.Path(sys.argv[1]), 10**6).put("a", bytes(50_000))
"""
    assert python(script, cache.folder).wait() == 9
    (left,) = files(cache)
    assert cache.get("a") is None
    cache.sweep()
    assert left.exists()
    age(left, 3600)
    cache.sweep()
    assert files(cache) == []


@pytest.mark.slow
def test_two_processes_share_a_cache_that_keeps_overflowing(cache):
    script = """
import pathlib, sys
from adpviz.data.cache.disk import Cache
cache = Cache(pathlib.Path(sys.argv[1]), 100_000)
for step in range(300):
    content = bytes([step % 12]) * 20_000
    key = f"folder{step % 12}/entry"
    assert cache.fetch(key, lambda: content) == content
    assert cache.mapped(key, lambda: content) == content
    assert cache.store(key, lambda: content).read([(0, 10**6)])[0] == content
    assert cache.trouble is None
"""
    assert [process.wait() for process in [python(script, cache.folder) for _ in range(2)]] == [0, 0]
    assert sum(path.stat().st_size for path in files(cache)) <= 140_000


@each_way
@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_an_unwritable_cache_says_why_and_recovers(cache, monkeypatch, read, code):
    real_open = Path.open

    def failing_open(path, mode="r", *arguments, **options):
        if "w" in mode:
            if code == errno.ENOSPC:
                path.touch()
            raise OSError(code, os.strerror(code))
        return real_open(path, mode, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", failing_open)
        assert read(cache, lambda: CONTENT) == CONTENT
    assert os.strerror(code).lower() in cache.trouble
    assert files(cache) == []
    assert cache.put("c", CONTENT)
    assert cache.trouble is None


@each_way
def test_a_file_in_place_of_the_folder_is_left_alone(cache, read):
    cache.folder.write_text("mine")
    assert read(cache, lambda: CONTENT) == CONTENT
    assert "cannot be written" in cache.trouble
    assert cache.folder.read_text() == "mine"


def test_the_least_recently_used_go_when_it_is_full(cache):
    for number in range(4):
        cache.put(str(number), bytes(200_000))
        age(files(cache)[-1], 1000 - number)
    cache.get("0")
    cache.put("4", bytes(200_000))
    assert sorted(cache.names("")) == ["0", "2", "3", "4"]


@each_way
def test_an_entry_too_large_to_keep_is_still_served(tmp_path, read):
    cache = Cache(tmp_path, 1000)
    assert read(cache, lambda: CONTENT) == CONTENT
    assert files(cache) == []


def test_another_version_s_entries_are_dropped_unread(cache, monkeypatch):
    cache.put("a", b"old")
    monkeypatch.setattr(disk, "VERSION", disk.VERSION + 1)
    assert Cache(cache.folder, MB).fetch("a", lambda: b"new") == b"new"
    assert [path.read_bytes()[:3] for path in files(cache)] == [b"new"]


def test_a_user_s_files_are_never_touched(cache):
    mine = [cache.folder / "a.nc", cache.root / "a.nc", cache.root / "a", cache.folder / "adpviz-v0" / "a.nc"]
    for path in mine:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(bytes(MB))
        age(path, 10**6)
    dates = [path.stat().st_mtime_ns for path in mine]
    for key in ("a.nc", "a", "a/b", *"bcdefgh"):
        cache.put(key, bytes(400_000))
    cache.forget("a.nc")
    assert [(path.read_bytes() == bytes(MB), path.stat().st_mtime_ns) for path in mine] == [
        (True, date) for date in dates
    ]


def test_the_environment_sets_folder_and_size(fresh_cache, monkeypatch):
    monkeypatch.setenv("ADPVIZ_CACHE_MB", "7")
    assert (disk_cache().folder, disk_cache().limit + tile_cache().limit) == (fresh_cache, 7 * 2**20)
    monkeypatch.setenv("ADPVIZ_CACHE_MB", "2GB")
    with pytest.raises(BadValue, match="ADPVIZ_CACHE_MB"):
        disk_cache()
