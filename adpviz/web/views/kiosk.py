"""What a kiosk does by itself: it explains its colours, tours, and goes back to its view after a visitor."""

import asyncio
import time
from contextlib import suppress
from functools import partial
from typing import Any

import panel as pn

from adpviz.need import Urgency
from adpviz.scene.notices import Notice
from adpviz.view import View
from adpviz.web.cases import Case
from adpviz.web.session import Session
from adpviz.web.tours import stops_of, view_of_stop
from adpviz.web.views.widgets import HTML

#: After a visitor's last touch.
RETURN_AFTER_S = 60.0
#: On each event of a tour, once it has loaded.
STAY_S = 30.0
#: The longest that a tour waits for an event to load, and how long it waits to try again if none opens.
PATIENCE_S = 60.0

_CONFIDENCE = (
    "Smoke and dust colours show how sure the detection is, "
    "not how thick it is or whether it is at the ground."
)
#: The first of these layers that is on gives the line.
_MEANINGS = {
    "composite": "Colours show how often it was detected, not how thick it was or whether it was low down.",
    "agreement": "Colours show where two ways of detecting smoke and dust agree, not which of them is right.",
    "smoke": _CONFIDENCE,
    "dust": _CONFIDENCE,
    "aod": "Colours show how much haze is in the whole depth of the air, not how much is at the ground.",
    "aodmean": "Colours show the average haze in the whole depth of the air, not how much was at the ground.",
}
_NO_DETECTIONS = (
    "Smoke and dust detections are switched off, so this map does not show where the air is clear."
)
_NO_STOPS = {
    "events": "None of the gallery’s events can be opened. The tour tries again every minute.",
    "demo": "The demo’s tour needs the demo. Start adpviz with --source demo.",
}


class Kiosk(pn.viewable.Viewer):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._meaning = HTML("", id="meaning-line")
        #: The keys that it goes back to, if it is on no tour.
        self._home: dict[str, str] = {}
        self._has_picture = asyncio.Event()
        session.commands |= {"touched": self._touched, "tour step": self._step}
        session.state.param.watch(self._follow, ["kiosk", "tour"])
        session.state.param.watch(self._explain, ["kiosk", "layers"])
        session.param.watch(self._screen_changed, "screen")
        self._follow()
        self._explain()

    def __panel__(self) -> Any:
        return self._meaning

    def _explain(self, *_: object) -> None:
        state = self._session.state
        lines = (line for layer, line in _MEANINGS.items() if layer in state.layers)
        self._meaning.object = next(lines, _NO_DETECTIONS) if state.kiosk else ""

    def _follow(self, *events: Any) -> None:
        """A tour is always in a kiosk: it begins one, and ends with it."""
        session, state = self._session, self._session.state
        session.tasks.cancel("kiosk")
        session.notify("tour", [])
        if state.tour and not state.kiosk:
            is_starting = not events or any(event.name == "tour" for event in events)
            state.param.update({"kiosk": True} if is_starting else {"tour": ""})
        elif state.tour:
            self._step(0)
        elif state.kiosk:
            # Where the demo only stands in for NOAA, going back must not settle on it.
            stand_in = ("source", "time", "end") if session.notices.get("fallback") else ()
            self._home = state.address | dict.fromkeys(stand_in, "")

    def _touched(self) -> None:
        session = self._session

        async def come_back() -> None:
            await session.tasks.sleep(RETURN_AFTER_S)
            session.dialog = ""
            if session.state.tour:
                await self._tour(0)
            else:
                session.open_link(self._home)

        if session.state.kiosk:
            session.tasks.start("kiosk", come_back, lasting=True)

    def _step(self, by: int) -> None:
        if self._session.state.tour:
            self._session.tasks.start("kiosk", partial(self._tour, int(by)), Urgency.AHEAD, lasting=True)

    def _screen_changed(self, *_: object) -> None:
        if not self._session.tasks.is_running("scene"):
            self._has_picture.set()

    async def _tour(self, step: int) -> None:
        """Go round for ever, from the event that is `step` places on from the present one."""
        session, due = self._session, 0.0
        while True:
            stop = await self._next_stop(step)
            await session.tasks.sleep(due - time.monotonic())
            if stop is None:
                session.notify("tour", [Notice("warning", _NO_STOPS[session.state.tour])])
                await session.tasks.sleep(PATIENCE_S)
                session.service.try_again()
                continue
            session.notify("tour", [])
            await self._show(*stop)
            step, due = 1, time.monotonic() + STAY_S

    async def _next_stop(self, step: int) -> tuple[Case, View] | None:
        session, service, view = self._session, self._session.service, self._session.state.view
        stops = await session.tasks.in_thread(partial(stops_of, view.tour, service))
        # After a reload, only the link says where the tour had got to.
        linked = (case for case in stops if (case.view.time, case.view.center) == (view.time, view.center))
        present = session.case if session.case in stops else next(linked, None)
        first = stops.index(present) + step if present else 0
        for skipped in range(len(stops)):
            case = stops[(first + (-skipped if step < 0 else skipped)) % len(stops)]
            if shown := await session.tasks.in_thread(partial(view_of_stop, case, view, service)):
                return case, shown
        return None

    async def _show(self, case: Case, view: View) -> None:
        """Open an event, and wait until its loop has been read."""
        self._has_picture.clear()
        self._session.open_case(case, view)
        with suppress(TimeoutError):
            async with asyncio.timeout(PATIENCE_S):
                await self._has_picture.wait()
                await self._session.tasks.finished()
