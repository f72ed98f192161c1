"""The real server, as a process of its own on a loopback port."""

import multiprocessing
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).parents[2]
APP = ("app.py", "--no-browser")
fetch = build_opener(ProxyHandler({})).open


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _run_warm(*details):
    from tests.helpers import warm_server

    warm_server.run(*details)


class _Fork:
    """A fork of the warm server, with as much of Popen's interface as is used."""

    def __init__(self, *details):
        method = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
        context = multiprocessing.get_context(method)
        if method == "forkserver":
            context.set_forkserver_preload(["tests.helpers.warm_server"])
        process = context.Process(target=_run_warm, args=details)
        process.start()
        self.pid, self.terminate, self.wait = process.pid, process.terminate, process.join
        self.poll = lambda: process.exitcode


class Served:
    """`adpviz ARGUMENTS`, or with `command`, Python started afresh with those words.

    `env` adds to the environment, and `constants` replaces constants by their dotted names.
    """

    #: The tests turn this on. Benchmarks time the real start.
    forks = False
    #: The route that answers once the server is up.
    probe = "healthz"

    def __init__(self, *arguments, command=None, prefix="", env=None, constants=None):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}{prefix}/"
        self._arguments = ["--port", str(self.port), *map(str, arguments)]
        self._command = command or (None if self.forks or constants else APP)
        self._constants = constants or {}
        self._env = os.environ | (env or {})
        assert self._env["ADPVIZ_S3_ENDPOINT"].startswith("http://127.0.0.1:")
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name) / "log"
        self.start()

    @property
    def log(self):
        return self._log.read_text("utf-8") if self._log.exists() else self._last_log

    def start(self):
        with self._log.open("ab") as log:
            if self._command:
                words = [sys.executable, *self._command, *self._arguments]
                self.process = subprocess.Popen(words, cwd=ROOT, env=self._env, stdout=log, stderr=log)
            else:
                self.process = _Fork(
                    ["--no-browser", *self._arguments], self._env, self._constants, self._log
                )
        for _ in range(2400):
            assert self.process.poll() is None, self.log
            try:
                with fetch(f"{self.url}{self.probe}", timeout=120):
                    return
            except OSError:
                time.sleep(0.05)
        self.stop()
        raise AssertionError(f"The server never answered:\n{self.log}")

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        self._last_log = self.log
        self._folder.cleanup()
