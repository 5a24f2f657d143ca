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

# A killed server cannot start again until its sessions have noticed and ended.
PATIENCE_SECONDS = 30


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
    """Until no command is left. A server that dies before then is started again on the same socket."""
    unused = threading.Event()

    def wait_for_last_command() -> None:
        locks.take(Lock.IN_USE)
        unused.set()

    threading.Thread(target=wait_for_last_command, daemon=True).start()
    patience = time.monotonic() + PATIENCE_SECONDS
    while not unused.is_set():
        after_crash = cluster.was_killed()
        if _run_once(cluster, locks, unused):
            patience = time.monotonic() + PATIENCE_SECONDS
        elif not after_crash or time.monotonic() > patience:
            raise LaunchError("The server ended as it started.")
        unused.wait(0.3)


def _run_once(cluster: Cluster, locks: Locks, unused: threading.Event) -> bool:
    """Returns whether the server got as far as taking connections."""
    server = cluster.start()
    try:
        while not cluster.is_ready(server):
            if server.poll() is not None:
                return False
            time.sleep(0.002)
        locks.take(Lock.READY)
        while server.poll() is None and not unused.wait(0.1):
            pass
        return True
    finally:
        locks.release(Lock.READY)
        server.send_signal(signal.SIGINT)  # PostgreSQL's fast shutdown: roll back, write out, end.
        server.wait()
