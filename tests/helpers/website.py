"""A static site on the loopback interface that answers as Apache does, as NOAA's HMS site is."""

import mimetypes
import socket
import threading
import zlib
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class StaticSite(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    #: Apache's KeepAliveTimeout.
    timeout = 5

    def version_string(self):
        return "Apache"

    def handle(self):
        self.server.connections.append(self.connection)
        with suppress(OSError):
            super().handle()

    def do_GET(self):
        self.server.asked.append(self.path)
        self.answer()

    def answer(self):
        page = self.server.pages.get(self.path, self.unset_page())
        if isinstance(page, list):
            page = page.pop(0)
        if callable(page):
            # It may write anything, or nothing. Only a whole `reply` keeps the connection.
            self.close_connection = True
            page(self)
        elif isinstance(page, int):
            self.send_error_page(page)
        else:
            self.send_content(page)

    def unset_page(self):
        return 404

    def send_content(self, body):
        headers = {
            "Last-Modified": self.date_time_string(),
            "ETag": f'"{len(body):x}-{zlib.crc32(body):x}"',
            "Content-Length": len(body),
            "Content-Type": mimetypes.guess_type(self.path)[0] or "application/octet-stream",
        }
        self.reply(body, headers)

    def send_error_page(self, status, headers=None):
        phrase = HTTPStatus(status).phrase
        body = (
            '<!DOCTYPE HTML PUBLIC "-//IETF//DTD HTML 2.0//EN">\n'
            f"<html><head>\n<title>{status} {phrase}</title>\n</head><body>\n"
            f"<h1>{phrase}</h1>\n</body></html>\n"
        ).encode()
        framing = {"Content-Length": len(body), "Content-Type": "text/html; charset=iso-8859-1"}
        self.reply(body, framing | (headers or {}), status)

    def reply(self, body, headers, status=200):
        """Send the body as it is. The connection stays open if the headers frame it truly."""
        if headers.get("Transfer-Encoding") == "chunked":
            whole = body.endswith(b"0\r\n\r\n")
        else:
            whole = str(headers.get("Content-Length")) == str(len(body))
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        # Apache also hangs up after these.
        hang_up = status in (400, 408, 500, 503) or self.headers["Connection"] == "close"
        if whole and not hang_up:
            self.send_header("Keep-Alive", f"timeout={self.timeout}, max=100")
            self.send_header("Connection", "Keep-Alive")
        else:
            self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


@contextmanager
def website(handler=StaticSite):
    """`pages` maps a path to bytes, a status, a function of the handler, or a list to use in turn.

    `asked` lists the paths requested, and `connections` the connections accepted.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.pages, server.asked, server.connections = {}, [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=(0.005,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
            for connection in server.connections:
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)
