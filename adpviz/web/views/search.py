"""TO BE BUILT."""

from typing import Any

import panel as pn

from adpviz.web.session import Session
from adpviz.web.views.widgets import Column


class Search(pn.viewable.Viewer):
    def __init__(self, session: Session) -> None:
        super().__init__()

    def __panel__(self) -> Any:
        return Column()
