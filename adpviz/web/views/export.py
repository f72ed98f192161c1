"""The dialog that saves the view on screen as a PNG, GIF or MP4."""

from dataclasses import replace
from functools import partial
from typing import Any

from adpviz.analysis.report import Progress
from adpviz.render.figure.export import FORMATS, export
from adpviz.web.exporting import file_name, framed, listing_warnings
from adpviz.web.session import Session
from adpviz.web.views.job import JobView
from adpviz.web.views.markup import tag
from adpviz.web.views.modal import Dialog
from adpviz.web.views.saving import SavedFile
from adpviz.web.views.widgets import HTML, Checkbox, button, pair, stack

_LABELS = {"png": "PNG picture", "gif": "GIF loop", "mp4": "MP4 loop"}


class Export(Dialog):
    heading = "Export"
    first_focus = "export-png"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        megabytes = session.showing.download_megabytes
        self._job = JobView(session, "export-job")
        self._one_background = Checkbox(
            label=f"Loop over one background, not up to {megabytes:,} MB of imagery",
            value=True,
            visible=bool(megabytes) and not session.state.backdrop,
            id="export-one",
            css="dialogs",
        )

    def __panel__(self) -> Any:
        frames = len(self._session.showing.scene.frames)
        loop = f"The loop has {frames} frames." if frames > 1 else "This view has one scan, so no loop."
        words = HTML(tag("p", f"The view on screen, with its legend, time, filter and credit. {loop}"))
        choices = [
            button(
                label, partial(self._export, kind), id=f"export-{kind}", disabled=kind != "png" and frames < 2
            )
            for kind, label in _LABELS.items()
        ]
        parts = (words, self._one_background, pair(*choices), self._job.__panel__())
        return stack(*parts, css="dialogs", css_classes=["roomy"])

    def closed(self) -> None:
        self._job.cancel()

    def _export(self, kind: str) -> None:
        session, job = self._session, self._job
        if session.showing is None:
            job.tell(warnings=["There is no scan to export."])
            return
        service, source = session.service, session.showing.source
        view, size = framed(session.this_moment(), session.screen.ports)
        if kind != "png" and self._one_background.visible and self._one_background.value:
            view = replace(view, backdrop="one")

        def draw(progress: Progress) -> tuple[SavedFile, list[str]]:
            scene, _ = service.scene(source, view)
            warnings: list[str] = []
            content = export(scene, kind, size, progress, warnings.append)
            return SavedFile(file_name(scene, kind), FORMATS[kind], content), warnings + listing_warnings(
                scene
            )

        async def draw_and_save() -> None:
            if drawn := await job.run(draw):
                job.save(*drawn)

        job.start(draw_and_save)
