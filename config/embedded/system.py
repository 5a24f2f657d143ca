"""What the embedded servers need from the operating system."""

import ctypes
import os
import socket
import stat
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from config.paths import BASE_DIR

PR_SET_PDEATHSIG = 1
# A Unix socket's whole path must fit in about 100 bytes.
LONGEST_TEMPORARY_PATH = 60


class LaunchError(Exception):
    """A server could not be started. The message is for the user."""


def die_with_parent(signal_number: int) -> None:
    """Has Linux send this process the signal when its parent ends, however it ends."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal_number)


def open_to_all(path: Path) -> bool:
    """Whether any user can get at this folder or program."""
    return all(step.stat().st_mode & stat.S_IXOTH for step in (path, *path.parents))


def socket_folder() -> Path:
    """A new private folder whose path suits a socket and from which programs may run."""
    for name in (tempfile.gettempdir(), "/tmp", "/var/tmp", "/run"):
        place = Path(name).resolve()
        if (
            len(bytes(place)) <= LONGEST_TEMPORARY_PATH
            and all(letter.isalnum() or letter in "/._-" for letter in str(place))
            and os.access(place, os.W_OK)
            and (os.geteuid() != 0 or _runs_anyones_programs(place))
        ):
            return Path(tempfile.mkdtemp(prefix="otsenka-", dir=place))
    raise LaunchError("No temporary folder can hold a server's socket. Set TMPDIR to a short, plain path.")


def _runs_anyones_programs(place: Path) -> bool:
    return open_to_all(place) and not os.statvfs(place).f_flag & getattr(os, "ST_NOEXEC", 0)


def answers(address: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(address)) == 0


def start_helper(module: str, *arguments: str | Path, **options: Any) -> "subprocess.Popen[bytes]":
    """Runs a module of this package in a session of its own, out of reach of Ctrl-C."""
    code = f"import sys; sys.path.append({str(BASE_DIR)!r}); from {__package__}.{module} import main; main()"
    command = [sys.executable, "-I", "-S", "-c", code, *arguments]
    return subprocess.Popen(command, start_new_session=True, **options)
