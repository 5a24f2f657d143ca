"""Where the code and an embedded installation's data are."""

import fcntl
import os
import secrets
from pathlib import Path

BASE_DIR = Path(__file__).resolve().parent.parent
IN_CHECKOUT = (BASE_DIR / "run").is_file() and (BASE_DIR / "manage.py").is_file()


def home(*, demo: bool = False) -> Path:
    """OTSENKA_HOME. Left unset, the demo and the real installation each have their own."""
    if chosen := os.environ.get("OTSENKA_HOME"):
        return Path(chosen).expanduser().resolve()
    if IN_CHECKOUT:
        parent = BASE_DIR / ".otsenka"
    else:
        parent = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "otsenka"
    return parent / ("demo" if demo else "main")


def open_private(path: Path, flags: int) -> int:
    """Opens a file of the home, creating it, and the home, for the owner's eyes only."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    return os.open(path, flags | os.O_CREAT, 0o600)


def stored_secret_key(folder: Path) -> str:
    """The key of an embedded installation, generated on first use so that logins outlast a restart."""
    with os.fdopen(open_private(folder / "secret_key", os.O_RDWR), "r+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        if not (key := file.read().strip()):
            file.write(key := secrets.token_urlsafe(50))
        return key
