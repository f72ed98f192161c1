"""The dialog of past events."""

from functools import partial
from typing import Any
from urllib.parse import parse_qsl

from adpviz.web.cases import Case, gallery
from adpviz.web.session import Session
from adpviz.web.views.markup import joined, tag
from adpviz.web.views.modal import Dialog, card, cards
from adpviz.web.views.widgets import HTML, Column, stack


class Gallery(Dialog):
    heading = "Past events"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._note = HTML(tag("p", "Loading…"), id="gallery-note")
        self._cards = cards("cases")
        session.tasks.start("dialog", self._read)

    def __panel__(self) -> Any:
        return stack(self._note, self._cards, css="dialogs", css_classes=["roomy"])

    async def _read(self) -> None:
        service = self._session.service
        cases, problems = await self._session.tasks.in_thread(partial(gallery, service.cases))
        absent = {case.source for case in cases} - {"", *service.catalog.sources}
        advice = [f"Start adpviz with --source {name} to open the greyed events." for name in sorted(absent)]
        cautions = joined(tag("p", line, classes="caution") for line in problems + advice)
        self._note.param.update(object=cautions, visible=bool(cautions))
        self._cards.objects = [self._card(case, case.source in absent) for case in cases]

    def _card(self, case: Case, is_absent: bool) -> Column:
        def open_case() -> None:
            self.close()
            self._session.tell_browser("closeDrawer")
            self._session.open_link(dict(parse_qsl(case.query)))

        return card(case.title, case.text, open_case, disabled=is_absent)
