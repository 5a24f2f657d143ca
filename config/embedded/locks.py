"""How commands and the keeper of one home agree, through POSIX locks on the bytes of one file.

The kernel releases them when their process dies, and a forked child does not inherit them: a
killed command cannot keep the server up, and a pool's worker can neither keep nor stop it.
"""

import enum
import fcntl
import os
from pathlib import Path

from config.paths import open_private


class Lock(enum.IntEnum):
    DOOR = 0  # One command at a time comes in or goes out.
    IN_USE = 1  # Shared by the commands; the keeper stops the server once it gets this.
    KEEPER = 2  # Held for the keeper's whole life.
    READY = 3  # Held by the keeper while the server takes connections.


class Locks:
    """Closing any descriptor of the file drops all of a process's locks, so open it once.

    It is hidden, so that a command that reads the files of the home does not open it.
    """

    def __init__(self, home: Path) -> None:
        self.file = open_private(home / ".lock", os.O_RDWR)

    def take(self, lock: Lock, *, shared: bool = False) -> None:
        fcntl.lockf(self.file, fcntl.LOCK_SH if shared else fcntl.LOCK_EX, 1, lock)

    def try_take(self, lock: Lock, *, shared: bool = False) -> bool:
        try:
            fcntl.lockf(self.file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB, 1, lock)
        except (BlockingIOError, PermissionError):
            return False
        return True

    def release(self, lock: Lock) -> None:
        fcntl.lockf(self.file, fcntl.LOCK_UN, 1, lock)

    def held_by_another(self, lock: Lock) -> bool:
        if free := self.try_take(lock, shared=True):
            self.release(lock)
        return not free

    def read_address(self) -> str:
        """The folder of the latest server's socket, which is the file's content."""
        return os.fsdecode(os.pread(self.file, 4096, 0))

    def write_address(self, folder: str) -> None:
        os.ftruncate(self.file, 0)
        os.pwrite(self.file, os.fsencode(folder), 0)

    def close(self) -> None:
        os.close(self.file)
