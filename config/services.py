"""Running the site, a worker and the scheduler together, for `demo` and `serve`."""

import errno
import http.client
import os
import socket
import subprocess
import sys
import time
from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import ExitStack, closing

from django.conf import settings
from django.db import connection
from django.utils.translation import gettext

from audit.errors import Refused
from config.embedded.tether import tethered
from config.embedded.valkey import embedded_valkey
from config.paths import BASE_DIR

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8000
# -P keeps the caller's folder, which may have a `config` of its own, off the import path.
PYTHON = [sys.executable, "-P", "-W", "ignore:You're running the worker with superuser privileges"]
CELERY = [*PYTHON, "-m", "celery", "--quiet", "--app=config.celery", "--skip-checks"]
WORKER = [*CELERY, "worker", "--without-mingle", "--without-gossip"]

Processes = dict[str, "subprocess.Popen[bytes]"]


def port_argument(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text!r} is not a port: write a number up to 65535, or 0 for any free one")
    return int(text)


def listen(host: str, port: int) -> socket.socket:
    """Taken before any long work, and later handed to gunicorn."""
    try:
        return socket.create_server((host, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            message = gettext("Port %(port)s is taken by another program. Choose another with --port.")
        else:
            message = gettext("Cannot listen on %(host)s, port %(port)s: %(cause)s.")
        raise Refused(message % {"host": host, "port": port, "cause": error.strerror}) from error


def supervise(listener: socket.socket, *, workers: int, announce: Callable[[str], None]) -> None:
    """Calls `announce` with the address once the site answers, and returns on a signal."""
    host, port = listener.getsockname()
    host = LOOPBACK if host == "0.0.0.0" else host
    address = f"http://{host}:{port}/"
    try:
        with ExitStack() as stack:
            processes = _start(stack, listener, workers, address)
            while not _healthy(host, port):
                _watch(processes)
            announce(address)
            while True:
                _watch(processes)
    except KeyboardInterrupt:
        return


def _start(stack: ExitStack, listener: socket.socket, workers: int, address: str) -> Processes:
    connection.close()
    environment = {
        **os.environ,
        "REDIS_URL": os.environ.get("REDIS_URL") or stack.enter_context(embedded_valkey()),
        "PYTHONPATH": os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(BASE_DIR)])),
    }
    if settings.SITE_URL.startswith(f"http://{LOOPBACK}:"):
        environment.setdefault("SITE_URL", address)  # Links in emails follow --port.
    descriptor = listener.fileno()
    commands = {
        "gunicorn": [
            *PYTHON,
            "-m",
            "gunicorn",
            "--config=python:config.gunicorn",
            f"--bind=fd://{descriptor}",
        ],
        "celery worker": [*WORKER, f"--concurrency={workers}"],
        "celery beat": [*CELERY, "beat"],
    }
    processes = {
        name: stack.enter_context(
            tethered(command, env=environment, stdout=2, pass_fds=[descriptor] if name == "gunicorn" else [])
        )
        for name, command in commands.items()
    }
    for process in processes.values():
        assert process.stdin is not None
        stack.callback(process.stdin.close)  # All are told to stop before any is waited for.
    return processes


def _healthy(host: str, port: int) -> bool:
    try:
        with closing(http.client.HTTPConnection(host, port, timeout=2)) as site:
            site.request("GET", "/healthz", headers={"Host": "localhost"})
            return site.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False


def _watch(processes: Processes) -> None:
    time.sleep(0.2)
    for name, process in processes.items():
        if process.poll() is not None:
            raise Refused(
                gettext("%(name)s has stopped, so everything was stopped. Its log is above.") % {"name": name}
            )
