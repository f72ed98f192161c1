"""Long work for one viewer: progress streams out as lines of JSON, and closing the connection cancels it."""

import asyncio
import base64
import json
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from tornado.iostream import StreamClosedError

from adpviz.errors import AdpvizError
from adpviz.need import Dropped, Urgency, working_for
from adpviz.render.export import FORMATS, export, file_stem
from adpviz.render.figure import SIDES, Progress
from adpviz.render.layers import READERS
from adpviz.web.handlers import Route, failure

MOST_AT_ONCE = 2
#: Long enough for a job that was just cancelled to stop.
SLOT_WAIT_S = 2.0
_slots = threading.BoundedSemaphore(MOST_AT_ONCE)


def download(name: str, media_type: str, content: bytes) -> dict[str, str]:
    return {"name": name, "type": media_type, "base64": base64.b64encode(content).decode()}


def _give_way() -> None:
    """Let viewers' tiles have the processor first. Only on Linux has each thread its own priority."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(10)


class Job(Route):
    async def stream(self, work: Callable[[Progress], dict[str, Any]]) -> None:
        self.need.change(Urgency.AHEAD)
        loop = asyncio.get_running_loop()
        lines: asyncio.Queue[dict[str, Any]] = asyncio.Queue()

        def progress(doing: str, done: int, total: int) -> None:
            if self.need.urgency is Urgency.DROPPED:
                raise Dropped
            loop.call_soon_threadsafe(lines.put_nowait, {"doing": doing, "done": done, "total": total})

        def run() -> None:
            _give_way()
            outcome: dict[str, Any] = {
                "error": f"The server is busy with {MOST_AT_ONCE} long jobs. Try again shortly."
            }
            if _slots.acquire(timeout=SLOT_WAIT_S):
                try:
                    with working_for(self.need):
                        outcome = {"result": work(progress)}
                except Dropped:
                    outcome = {"error": "Cancelled."}
                except Exception as error:
                    outcome = {"error": failure(error)[1]}
                finally:
                    _slots.release()
            loop.call_soon_threadsafe(lines.put_nowait, outcome)

        self.set_header("Content-Type", "application/x-ndjson")
        self.set_header("X-Accel-Buffering", "no")
        threading.Thread(target=run, daemon=True).start()
        with suppress(StreamClosedError):
            while True:
                line = await lines.get()
                self.write(json.dumps(line, allow_nan=False) + "\n")
                await self.flush()
                if "doing" not in line:
                    break


class Export(Job):
    async def get(self, kind: str) -> None:
        try:
            view = self.view("width", "height")
            size = self.number("width", *SIDES, int), self.number("height", *SIDES, int)
            if view.source:
                self.source(view)
        except AdpvizError as error:
            self.refuse(error)
            return

        def work(progress: Progress) -> dict[str, Any]:
            scene, _ = self.service.scene(self.source(view), view)
            warnings: list[str] = []
            content = export(scene, kind, size, progress, warnings.append)
            if scene.trouble:
                warnings.append(f"{scene.trouble}. These are cached scans, which may be out of date.")
            warnings.extend(f"{line}." for line in scene.unlisted)
            simulated = False
            for frame in [scene.frames[scene.shown]] if kind == "png" else scene.frames:
                with suppress(AdpvizError):
                    simulated |= READERS[frame.lead.name.product].open(frame.lead).provenance.simulated
            name = f"{file_stem(scene, simulated)}.{kind}"
            return {"file": download(name, FORMATS[kind], content), "warnings": list(dict.fromkeys(warnings))}

        await self.stream(work)
