"""Compiling translations without gettext's programs. The wheel's build uses this too."""

import os
from pathlib import Path


def packages(root: Path) -> list[Path]:
    found = (marker.parent for marker in root.glob("*/__init__.py"))
    return sorted(package for package in found if package.name not in ("tests", "benchmarks"))


def sources(root: Path) -> list[Path]:
    """Every folder that ships, each with a catalog of its own."""
    return [*packages(root), *root.glob("templates")]


def catalogs(root: Path) -> list[Path]:
    patterns = ("locale/*/LC_MESSAGES/*.po", "*/locale/*/LC_MESSAGES/*.po")
    return [path for folder in sources(root) for pattern in patterns for path in folder.glob(pattern)]


def compile_stale(root: Path) -> None:
    for source in catalogs(root):
        compiled = source.with_suffix(".mo")
        changed = source.stat().st_mtime_ns
        if compiled.exists() and compiled.stat().st_mtime_ns == changed:
            continue
        import polib

        # Renamed into place, since another command may be reading it.
        draft = source.with_suffix(f".{os.getpid()}.mo")
        polib.pofile(str(source)).save_as_mofile(str(draft))
        os.utime(draft, ns=(changed, changed))
        draft.replace(compiled)
