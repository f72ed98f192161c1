"""The dialog that says what the map shows, and lists the shortcuts."""

from typing import Any

from markupsafe import Markup

from adpviz.web.assets import ASSETS
from adpviz.web.views.modal import Dialog
from adpviz.web.views.widgets import HTML

_TEXT = Markup((ASSETS / "help.html").read_text("utf-8"))


class Help(Dialog):
    heading = "What am I looking at?"

    def __panel__(self) -> Any:
        return HTML(_TEXT, css="dialogs", css_classes=["help"])
