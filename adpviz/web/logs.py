"""Keeps out of the server's log what Panel and Bokeh say of ordinary events."""

import logging
import warnings

from bokeh.settings import settings
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError


def quieten() -> None:
    """Call once in each process that serves the page."""
    # Folded parts begin empty, and checking each visit's document would warn of every one.
    settings.perform_document_validation = False
    # A browser describes a widget that was added after the page began, the first time that it is used.
    warnings.filterwarnings("ignore", "reference already known")
    logging.getLogger("asyncio").addFilter(_is_not_a_viewer_leaving)


def _is_not_a_viewer_leaving(record: logging.LogRecord) -> bool:
    """Panel does not wait for what it writes to a websocket, so asyncio reports one that has just closed."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError | StreamClosedError))
