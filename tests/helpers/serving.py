"""The real server, as a process of its own on a loopback port."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).parents[2]
fetch = build_opener(ProxyHandler({})).open


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Served:
    """`adpviz ARGUMENTS`, or with `command`, another way to start it. `env` adds to the environment."""

    def __init__(self, *arguments, command=("app.py", "--no-browser"), prefix="", env=None):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}{prefix}/"
        self._command = [sys.executable, *command, "--port", str(self.port), *map(str, arguments)]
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
            self.process = subprocess.Popen(self._command, cwd=ROOT, env=self._env, stdout=log, stderr=log)
        for _ in range(1200):
            assert self.process.poll() is None, self.log
            try:
                with fetch(f"{self.url}healthz", timeout=120):
                    return
            except OSError:
                time.sleep(0.1)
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
