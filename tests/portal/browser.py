"""Chromium on a local server that shares the test's transaction, so it sees the test's rows."""

import os
import threading
from contextlib import contextmanager
from pathlib import Path
from socketserver import ThreadingMixIn
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server

from django.conf import settings
from django.contrib.staticfiles.handlers import StaticFilesHandler
from django.core.handlers.wsgi import WSGIHandler
from django.core.signals import request_finished, request_started
from django.db import close_old_connections, connections
from django.test import Client
from playwright.sync_api import expect

PATIENCE_MS = int(os.environ.get("PATIENCE_MS", 90_000))  # It only turns a hang into a failure.
expect.set_options(timeout=PATIENCE_MS)


class Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True


class Quiet(WSGIRequestHandler):
    def log_message(self, *args):
        pass


@contextmanager
def serving(connection, turn):
    """Yields the server's address. Requests take turns on the one connection, by holding `turn`."""
    django = StaticFilesHandler(WSGIHandler())

    def application(environ, start_response):
        with turn:
            connections["default"] = connection
            response = django(environ, start_response)
            try:
                return list(response)
            finally:
                response.close()

    connection.inc_thread_sharing()
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    with make_server("127.0.0.1", 0, application, Server, Quiet) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
            with turn:
                for signal in (request_started, request_finished):
                    signal.connect(close_old_connections)
                connection.dec_thread_sharing()


class Visitors:
    """Opens pages as different people, and keeps what went wrong in any of them in `faults`.

    While a page polls, the test too must hold `turn` to use the database.
    """

    def __init__(self, browser, address, turn):
        self.browser, self.address, self.turn, self.faults = browser, address, turn, []

    def __call__(self, user=None, language="en", width=1280, height=800):
        context = self.browser.new_context(
            base_url=self.address, locale=language, viewport={"width": width, "height": height}
        )
        context.set_default_timeout(PATIENCE_MS)
        if user is not None:
            client = Client()
            client.force_login(user)
            name = settings.SESSION_COOKIE_NAME
            context.add_cookies([{"name": name, "value": client.cookies[name].value, "url": self.address}])
        page = context.new_page()
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", self._note_message)
        page.on("response", self._note_response)
        return page

    def _note_message(self, message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.faults.append(f"{message.page.url}: {message.text}")

    def _note_response(self, response):
        missing = response.status == 404 and "/static/" in response.url
        if missing or response.status >= 500 or not response.url.startswith(self.address):
            self.faults.append(f"{response.status} {response.url}")


def screenshot(page, name):
    """Saves the whole page into the folder that SCREENSHOTS names, if it is set."""
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)
