"""The sources that a server or a command has, and which one to open on."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future
from pathlib import Path

from adpviz.data.folder import FolderSource
from adpviz.data.names import RECOMPUTED
from adpviz.data.noaa import CachedNoaa, NoaaSource
from adpviz.data.scans import Scan, Source
from adpviz.demo.source import DemoSource
from adpviz.errors import NotFound, Unreachable
from adpviz.memo import MB, Memo
from adpviz.products import agreement
from adpviz.products.agreement import find_pair
from adpviz.products.atbd.source import with_detections
from adpviz.products.spans import find_span

#: How long a first visit waits for NOAA before it opens on the demo.
PATIENCE_S = 2.5
_ANSWER_HOLDS_S = 10.0
#: A failure this recent stands while NOAA is asked again, so that the demo does not stall each time.
_TROUBLE_STANDS_S = 30.0


class Catalog:
    def __init__(self, given: Sequence[str] = ()) -> None:
        """Take `--source` values: "noaa", "demo" or paths. With none, NOAA may fall back on the demo."""
        self.may_fall_back = not given
        self.sources: dict[str, Source] = {}
        paths = [Path(text).expanduser() for text in given if text not in ("noaa", "demo")]
        for text in given or ("noaa", "demo"):
            if text == "noaa":
                self.sources[text] = NoaaSource()
            elif text == "demo":
                self.sources[text] = DemoSource()
            elif FolderSource.name not in self.sources:
                self.sources[FolderSource.name] = FolderSource(paths)
        if isinstance(noaa := self.sources.get("noaa"), NoaaSource):
            noaa.beside = self.sources.get(FolderSource.name)
        self._answers = Memo(MB)

    @property
    def first(self) -> Source:
        return next(iter(self.sources.values()))

    def named(self, source: str) -> Source:
        if source not in self.sources:
            raise NotFound("This server has no such source.")
        return self.sources[source]

    def find(self, source: str, scan_id: str) -> Scan:
        named = self.named(source)
        recomputed = with_detections(named, "recomputed")
        if scan_id.startswith("span-"):
            return find_span(recomputed if scan_id.endswith(RECOMPUTED) else named, scan_id)
        return (
            find_pair(recomputed.find, scan_id)
            if scan_id.startswith(agreement.PREFIX)
            else recomputed.find(scan_id)
        )

    def opening(self) -> tuple[Source, str]:
        """The source for a visit that names none, and the reason if that is the demo instead of NOAA."""
        noaa = self.first
        if not self.may_fall_back or not isinstance(noaa, NoaaSource):
            return noaa, ""
        trouble = self._known_trouble(noaa)
        if not trouble or CachedNoaa(noaa).holdings():
            return noaa, ""
        return self.sources["demo"], trouble

    def try_again(self) -> None:
        self._answers.clear()
        if isinstance(noaa := self.sources.get("noaa"), NoaaSource):
            noaa.try_again()

    def _known_trouble(self, noaa: NoaaSource) -> str:
        def renew() -> str:
            return self._answers.get("noaa", lambda: self._trouble_with(noaa), _ANSWER_HOLDS_S)

        if not (trouble := self._answers.peek("noaa", _TROUBLE_STANDS_S)):
            return renew()
        if self._answers.peek("noaa", _ANSWER_HOLDS_S) is None:
            threading.Thread(target=renew, daemon=True).start()
        return trouble

    def _trouble_with(self, noaa: NoaaSource) -> str:
        outcome: Future[str] = Future()

        def ask() -> None:
            try:
                noaa.check()
                outcome.set_result("")
            except Unreachable as error:
                outcome.set_result(str(error))

        def answered_late(_: object) -> None:
            if not outcome.result():
                self.try_again()

        threading.Thread(target=ask, daemon=True).start()
        try:
            return outcome.result(PATIENCE_S)
        except TimeoutError:
            trouble = f"NOAA is unreachable: no answer within {PATIENCE_S:g} s"
            noaa.rest(trouble)  # Cached scans then show without a second wait.
            outcome.add_done_callback(answered_late)
            return trouble
