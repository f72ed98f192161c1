"""The page and its routes, as one Tornado application."""

import logging
import socket
from collections.abc import Iterable
from typing import Any

from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from panel.io.application import build_applications
from panel.io.server import get_static_routes
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop

from adpviz.web import logs
from adpviz.web.page import page
from adpviz.web.routes import routes
from adpviz.web.service import Service

#: Room for an upload of 16 MB, in base 64.
_LARGEST_MESSAGE = 24 * 2**20

log = logging.getLogger(__name__)


def application(service: Service, prefix: str, origins: Iterable[str], is_embedded: bool = False) -> Any:
    """Serve under `prefix`, and take websockets from pages at `origins`."""

    def this_page() -> Any:
        return page(service, is_embedded)

    logs.quieten()
    return BokehTornado(
        build_applications({"/": this_page}, title="adpviz", location=False),
        prefix=prefix,
        extra_patterns=[*routes(service), *get_static_routes({})],
        extra_websocket_origins=list(origins),
        use_index=False,
        ico_path="none",
        log_function=_log_request,
        websocket_max_message_size_bytes=_LARGEST_MESSAGE,
    )


def start(served: Any, sockets: list[socket.socket]) -> Any:
    """Answer on these sockets from this thread's event loop. Returns Bokeh's server."""
    http = HTTPServer(served, xheaders=True, max_body_size=2**20)
    http.add_sockets(sockets)
    server = BaseServer(IOLoop.current(), served, http)
    server.start()
    return server


def _log_request(handler: Any) -> None:
    status, request = handler.get_status(), handler.request
    level = logging.DEBUG if status < 400 else logging.INFO if status < 500 else logging.WARNING
    log.log(
        level, "%d %s %s %.0f ms", status, request.method, request.uri[:300], 1000 * request.request_time()
    )
