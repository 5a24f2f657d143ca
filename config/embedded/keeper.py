"""The process that owns a home's PostgreSQL: it runs the server while any command uses it.

It outlives the command that started it, and needs no word from the last one to stop.
"""

import shutil
import signal
import sys
import threading
import time
from pathlib import Path

from config.embedded.cluster import Cluster
from config.embedded.locks import Lock, Locks
from config.embedded.postgres import PORT
from config.embedded.system import LaunchError, answers, socket_folder


def main() -> None:
    home, installation = map(Path, sys.argv[1:])
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        keep(home, installation)
    except (LaunchError, OSError) as error:
        sys.exit(str(error))


def keep(home: Path, installation: Path) -> None:
    locks = Locks(home)
    locks.take(Lock.KEEPER)
    if locks.try_take(Lock.IN_USE):
        return
    _remove_abandoned(Path(locks.read_address()))
    folder = socket_folder()
    try:
        locks.write_address(str(folder))
        cluster = Cluster(home, installation, folder)
        if not cluster.data.exists():
            cluster.create()
        _serve(cluster, locks)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        locks.write_address("")


def _remove_abandoned(folder: Path) -> None:
    """What a killed keeper left. A copy of a home in use names a folder whose socket still answers."""
    if folder.name.startswith("otsenka-") and not answers(folder / f".s.PGSQL.{PORT}"):
        shutil.rmtree(folder, ignore_errors=True)


def _serve(cluster: Cluster, locks: Locks) -> None:
    server = cluster.start()

    def stop_when_unused() -> None:
        locks.take(Lock.IN_USE)
        server.send_signal(signal.SIGINT)

    try:
        while not cluster.is_ready(server):
            if server.poll() is not None:
                raise LaunchError("The server ended as it started.")
            time.sleep(0.002)
        locks.take(Lock.READY)
        threading.Thread(target=stop_when_unused, daemon=True).start()
        server.wait()
    finally:
        locks.release(Lock.READY)
        server.send_signal(signal.SIGINT)  # PostgreSQL's fast shutdown: roll back, write out, end.
        server.wait()
