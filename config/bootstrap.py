"""Makes or refreshes the virtual environment of `./run`: bootstrap.py FOLDER REQUIREMENTS...

A copy of each requirements file in the environment records that it was installed in full.
"""

import fcntl
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def refresh(folder: Path, names: list[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Whoever comes second finds the work done.
        python = folder / "bin/python"
        if not python.exists() or not (folder / "requirements.txt").exists():
            for stale in [*folder.glob("requirements*.txt"), *folder.glob("bin/python*")]:
                stale.unlink()
            without_pip = [] if find_spec("ensurepip") else ["--without-pip"]
            call(sys.executable, "-m", "venv", *without_pip, folder)
        for name in names:
            wanted, record = (ROOT / name).read_bytes(), folder / name
            if not record.exists() or record.read_bytes() != wanted:
                print(f"Installing {name} into {folder}; this takes a minute, once.", flush=True)
                call(*pip(python), "install", "--disable-pip-version-check", "--no-input", "-r", ROOT / name)
                record.write_bytes(wanted)


def pip(python: Path) -> list[str | Path]:
    """Debian ships Python without the means to put pip into an environment."""
    if python.with_name("pip").exists():
        return [python, "-I", "-m", "pip"]
    if find_spec("pip"):
        return [sys.executable, "-m", "pip", "--python", python]
    sys.exit("This Python has no pip. On Debian and Ubuntu, install the package python3-venv.")


def call(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        cause = " ".join((done.stderr or done.stdout).splitlines()[-3:])
        sys.exit(f"The virtual environment could not be prepared: {cause}")


if __name__ == "__main__":
    try:
        refresh(Path(sys.argv[1]).absolute(), sys.argv[2:])
    except OSError as error:
        sys.exit(f"The virtual environment could not be prepared: {error}. OTSENKA_VENV chooses its folder.")
    except KeyboardInterrupt:
        sys.exit(130)
