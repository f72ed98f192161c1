"""One viewer's session: what they are looking at, and whether there is anything newer."""

import logging
import time
from functools import partial
from urllib.parse import parse_qsl

import param

from adpviz.web import url
from adpviz.web.describe import revision
from adpviz.web.service import Service

#: Sessions look this often. The listings they look at are shared, and refreshed at their own pace.
LOOK_EVERY_S = 2
_HEARTBEAT_S = 20

log = logging.getLogger(__name__)


class PageState(param.Parameterized):
    query = param.String(
        default=None, allow_None=True, doc="The viewer's URL query, which holds the whole view."
    )
    longitudes = param.List(default=[], doc="The projection's origin in each pane.")
    revision = param.String(doc="Changes when the files behind the view do.")
    heartbeat = param.Integer(doc="Lets the browser notice a connection that has dropped in silence.")

    def __init__(self, service: Service) -> None:
        super().__init__()
        self._service = service
        self._began = time.monotonic()
        self._looking = False

    async def look(self) -> None:
        self.heartbeat = int((time.monotonic() - self._began) / _HEARTBEAT_S)
        if self.query is None or self._looking:
            return
        self._looking, query = True, self.query
        try:
            found = await self._service.run(("revision", query), partial(self._revision_of, query))
        except Exception:
            log.exception("Looking for new scans failed")
        else:
            if query == self.query:
                self.revision = found
        finally:
            self._looking = False

    def _revision_of(self, query: str) -> str:
        view, _ = url.read(dict(parse_qsl(query)))
        source, _ = self._service.source_for(view)
        return revision(source, view, self._service.scene(source, view, fresh=True)[0])
