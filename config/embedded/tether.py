"""Runs a program that must not outlive us, even if we are killed.

A small process stands between. It holds a pipe from us, and when that closes it ends the program
with all its children and removes the program's temporary folder.
"""

import os
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from config.embedded.system import die_with_parent, start_helper

GRACE_SECONDS = 10


@contextmanager
def tethered(
    command: Sequence[str | Path], *, folder: Path | None = None, **options: Any
) -> Iterator["subprocess.Popen[bytes]"]:
    """Yields a process that ends when the program does. Closing its `stdin` asks it to stop."""
    with start_helper("tether", folder or "", *command, stdin=subprocess.PIPE, **options) as process:
        yield process


def main() -> None:
    folder, *command = sys.argv[1:]
    over = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: over.set())
    program = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        close_fds=False,  # What we were handed, such as a listening socket, is meant for it.
        process_group=0,
        preexec_fn=lambda: die_with_parent(signal.SIGTERM),
    )

    def end_after(wait: Any) -> None:
        wait()
        over.set()

    for wait in (program.wait, lambda: os.read(0, 1)):
        threading.Thread(target=end_after, args=[wait], daemon=True).start()
    over.wait()
    program.terminate()
    with suppress(subprocess.TimeoutExpired):
        program.wait(GRACE_SECONDS)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(program.pid, signal.SIGKILL)
    status = program.wait()
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
    sys.exit(status)
