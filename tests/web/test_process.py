"""The server as a process: where it listens, what it logs, its workers and its memory."""

import asyncio
import json
import os
import time
from urllib.error import HTTPError

import psutil
import pytest

from tests.helpers.files import write_adp
from tests.helpers.serving import Served, fetch
from tests.helpers.sessions import open_session

#: The server, with a route that collects garbage and counts what is left.
_COUNTING = """
import gc, sys, tornado.web
from adpviz.cli.main import main
from adpviz.web import routes

class Census(tornado.web.RequestHandler):
    def get(self):
        gc.collect()
        kinds = [type(thing).__name__ for thing in gc.get_objects()]
        self.finish({"objects": len(kinds), "sessions": kinds.count("PageState")})

usual = routes.routes
routes.routes = lambda service: [*usual(service), ("/census", Census)]
main(["--no-browser", *sys.argv[1:]])
"""


def get(server, path):
    with fetch(server.url + path, timeout=120) as reply:
        return json.load(reply)


def eventually(test):
    for _ in range(120):
        if found := test():
            return found
        time.sleep(1)
    raise AssertionError("It never happened.")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_adp(tmp_path_factory.mktemp("case"), smoke=1).parent


@pytest.fixture(scope="module")
def server(folder):
    with Served("--source", folder, command=("-c", _COUNTING)) as served:
        yield served


def test_it_listens_on_this_machine_only(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert [one.laddr for one in sockets if one.status == "LISTEN"] == [("127.0.0.1", server.port)]


def test_a_refusal_is_logged_and_a_success_is_not(server):
    get(server, "api/search?q=Reno")
    with pytest.raises(HTTPError) as refusal:
        get(server, "api/search?colour=red")
    refusal.value.close()
    eventually(lambda: "INFO adpviz.web.server: 400 GET /api/search?colour=red" in server.log)
    assert "Reno" not in server.log


def test_200_visits_leave_memory_level(server):
    # Resident memory keeps the mark of the most sessions held at once, and closed ones linger for
    # up to half a minute. So every crowd is the same size, and is gone before the next one comes.
    async def visit():
        sockets = []
        for _ in range(8):
            sockets += await asyncio.gather(*(open_session(server) for _ in range(5)))
        for socket in sockets:
            socket.close()
        await asyncio.sleep(0.5)

    def after_40_visits():
        asyncio.run(visit())
        census = eventually(lambda: (found := get(server, "census"))["sessions"] == 0 and found)
        return census["objects"], psutil.Process(server.process.pid).memory_info().rss

    objects, resident = zip(*(after_40_visits() for _ in range(6)), strict=True)
    # A single session holds thousands of objects and about 1 MB.
    assert objects[-1] - objects[0] < 1000, objects
    assert resident[-1] - resident[0] < 40e6, resident
    assert "Traceback" not in server.log


@pytest.mark.skipif(not hasattr(os, "fork"), reason="--workers needs fork()")
def test_a_killed_worker_is_replaced_and_all_stop_with_the_parent(folder):
    with Served("--source", folder, "--workers", 2) as served:
        parent = psutil.Process(served.process.pid)
        killed, _ = parent.children()
        killed.kill()
        workers = eventually(lambda: len(now := parent.children()) == 2 and killed not in now and now)
        assert {get(served, "api/scene")["revision"] for _ in range(8)} == {
            get(served, "api/scene")["revision"]
        }

    def running(worker):
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    eventually(lambda: not any(map(running, workers)))
