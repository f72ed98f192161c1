"""A viewer's Panel session, without a browser."""

import asyncio
import json
import re

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect


async def open_session(server, query=""):
    """Load the page, join its session and say what is in view, as its script does. Close the result."""
    page = (await AsyncHTTPClient().fetch(server.url, request_timeout=120)).body.decode()
    token = re.search(r'"token":\s*"([^"]+)"', page)[1]
    socket = await websocket_connect(
        f"{server.url.replace('http', 'ws', 1)}ws", subprotocols=["bokeh", token]
    )
    await _receive(socket, "ACK")
    await _send(socket, "PULL-DOC-REQ", {})
    model = {"id": _link_in(await _receive(socket, "PULL-DOC-REPLY"))}
    changes = {"query": query, "longitudes": [-75.0]}
    events = [
        {"kind": "ModelChanged", "model": model, "attr": key, "new": new} for key, new in changes.items()
    ]
    await _send(socket, "PATCH-DOC", {"events": events})
    await asyncio.wait_for(_receive(socket, "PATCH-DOC", holding="outlines-0"), 120)
    return socket


async def _send(socket, kind, content):
    for part in ({"msgid": kind, "msgtype": kind}, {}, content):
        await socket.write_message(json.dumps(part))


async def _receive(socket, kind, holding=""):
    while True:
        header = await socket.read_message()
        assert header is not None, "The server closed the session."
        if isinstance(header, str) and json.loads(header).get("msgtype") == kind:
            await socket.read_message()
            if holding in (content := await socket.read_message()):
                return json.loads(content)


def _link_in(value):
    """The id of the model that holds the session's `heartbeat`."""
    if isinstance(value, dict) and "id" in value and "SessionLink" in value.get("name", ""):
        return value["id"]
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return next(filter(None, map(_link_in, parts)), None)
