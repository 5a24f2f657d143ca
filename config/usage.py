"""What `--help` and `--version` print."""

import tomllib
from importlib import metadata

from django.core.management import get_commands, load_command_class

from config.paths import BASE_DIR, IN_CHECKOUT

PROGRAM = "./run" if IN_CHECKOUT else "otsenka"
LIBRARIES = ("django", "axes", "simple_history", "rest_framework", "drf_")


def overview() -> str:
    ours = {
        name: " ".join(str(load_command_class(app, name).help).split())
        for name, app in get_commands().items()
        if not app.startswith(LIBRARIES)
    }
    if IN_CHECKOUT:
        ours["test"] = "Run the tests; takes pytest's arguments."
    width = max(map(len, ours))
    return "\n".join(
        [
            f"Usage: {PROGRAM} [COMMAND] [OPTIONS]",
            "",
            "Values a broker's client assets. With no command, runs the demo.",
            "",
            *(f"  {name:{width}}  {text}" for name, text in sorted(ours.items())),
            "",
            f"{PROGRAM} COMMAND --help describes one; {PROGRAM} help --commands lists Django's own too.",
        ]
    )


def version() -> str:
    if IN_CHECKOUT:
        return str(tomllib.loads((BASE_DIR / "pyproject.toml").read_text("utf-8"))["project"]["version"])
    return metadata.version("otsenka")
