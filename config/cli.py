"""The command line: `otsenka`, `./run` and `manage.py` all end up in `main`."""

import gc
import os
import secrets
import signal
import sys
from contextlib import ExitStack
from difflib import get_close_matches
from typing import NoReturn

from audit.errors import Refused
from config import paths
from config.embedded.postgres import WORKING_ROLE, EmbeddedPostgres
from config.embedded.system import LaunchError, die_with_parent

WITHOUT_DATABASE = {
    "check",
    "collectstatic",
    "compilemessages",
    "diffsettings",
    "findstatic",
    "makemessages",
    "methodology check",
    "sendtestemail",
    "spectacular",
    "translations",
}
# These take the database as they find it, and as its owner where there are two roles.
WITHOUT_MIGRATING = {
    "backup",
    "dbshell",
    "makemigrations",
    "migrate",
    "restore",
    "showmigrations",
    "sqlmigrate",
}
DEMO = {"demo", "seed_demo"}


class Stopped(KeyboardInterrupt):
    """A signal asked us to stop. As a KeyboardInterrupt, it makes psycopg cancel the query under way."""

    def __init__(self, signal_number: int) -> None:
        self.signal_number = signal_number


def main() -> None:
    if sys.getfilesystemencoding() == "ascii":
        # Under such a locale, Russian in an argument or in the output would end in a traceback.
        command = [sys.executable, "-X", "utf8", *sys.orig_argv[1:]]
        os.execve(sys.executable, command, os.environ | {"PYTHONUTF8": "1"})
    words = sys.argv[1:]
    if not words or words[0].startswith("--port"):
        words = ["demo", *words]
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    if words[0] == "test":
        _run_tests(words[1:])
    _handle_signals()
    try:
        with ExitStack() as stack:
            _run(words, stack)
            sys.stdout.flush()
    except Stopped as stop:
        _fail("Interrupted.", 128 + stop.signal_number)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        _fail("The output was cut short: its reader closed the pipe.", 128 + signal.SIGPIPE)
    except Exception as error:
        if "--traceback" in words or (message := _explain(error)) is None:
            raise
        _fail(message)


def _run(words: list[str], stack: ExitStack) -> None:
    name = words[0]
    asks_for_help = name in ("help", "version", "--version") or not {"-h", "--help"}.isdisjoint(words)
    needs_database = not asks_for_help and WITHOUT_DATABASE.isdisjoint({name, " ".join(words[:2])})
    server = None
    if os.environ.get("DATABASE_URL"):
        os.environ.pop("OTSENKA_HOME", None)
    else:
        os.environ["OTSENKA_HOME"] = str(home := paths.home(demo=name in DEMO))
        server = stack.enter_context(EmbeddedPostgres(home))
        if needs_database and server.exists():
            server.join()  # It starts while Django loads.
    _choose_defaults(words, server)
    _load_django()

    from django.core.management import ManagementUtility, get_commands
    from django.utils import translation

    from config import usage

    if words in (["help"], ["--help"], ["-h"]):
        return print(usage.overview())
    if words in (["version"], ["--version"]):
        return print(usage.version())
    if name != "help" and name not in get_commands():
        guess = "".join(f" Did you mean {close}?" for close in get_close_matches(name, get_commands(), 1))
        _fail(f"There is no command {name!r}.{guess} For the list, run: {usage.PROGRAM} --help", 2)
    if needs_database:
        _connect(name, server)
        if name in DEMO:
            from config.demo_guard import claim_for_demo

            with translation.override("en"):
                claim_for_demo()
    ManagementUtility([usage.PROGRAM, *words]).execute()


def _connect(command: str, server: EmbeddedPostgres | None) -> None:
    """The owner migrates and restores.

    Every other command, and all that it starts, works as the other role.
    """
    from config import database, roles

    owner, working = os.environ.pop(roles.OWNER_URL, ""), os.environ.get("DATABASE_URL", "")
    if server is not None:
        owner, working = server.url(), server.url(WORKING_ROLE)
    if owner:
        roles.name_working_role(working)
        database.point_at(owner)
    database.check_server()
    if command not in WITHOUT_MIGRATING:
        database.bring_up_to_date()
        if owner:
            roles.name_working_role("")
            database.point_at(working)


def _choose_defaults(words: list[str], server: EmbeddedPostgres | None) -> None:
    """Through the environment, so that child processes get the same."""
    name = words[0]
    if name in (*DEMO, "runserver") or (name == "serve" and not os.environ.get("ALLOWED_HOSTS")):
        os.environ.setdefault("HTTPS_ONLY", "false")
    os.environ.setdefault("LOG_LEVEL", "INFO" if name == "serve" else "WARNING")
    if os.environ.get("SECRET_KEY"):
        return
    if server is not None and name in ("demo", "serve", "runserver") and "--help" not in words:
        os.environ["SECRET_KEY"] = paths.stored_secret_key(server.home)
    elif server is None and (name == "serve" or "--deploy" in words) and "--help" not in words:
        from config.production import require

        require("SECRET_KEY")
    else:
        os.environ["SECRET_KEY"] = secrets.token_urlsafe(50)  # It signs nothing that outlives the command.


def _load_django() -> None:
    # What start-up allocates stays for good: collecting it is wasted time, now, in forks and at exit.
    gc.disable()
    import django

    django.setup()
    if os.environ.get("REDIS_URL"):
        import config.celery  # noqa: F401
    gc.freeze()
    gc.enable()


def _handle_signals() -> None:
    signals = [n for n in (signal.SIGINT, signal.SIGHUP) if signal.getsignal(n) != signal.SIG_IGN]
    signals.append(signal.SIGTERM)

    def stop(signal_number: int, frame: object) -> None:
        raise Stopped(signal_number)

    def in_forked_child() -> None:
        """A pool's worker ends silently on a signal, and never outlives the command."""
        for number in signals:
            signal.signal(number, signal.SIG_DFL)
        die_with_parent(signal.SIGKILL)

    for number in signals:
        signal.signal(number, stop)
    os.register_at_fork(after_in_child=in_forked_child)


def _explain(error: Exception) -> str | None:
    """A paragraph for a failure of the surroundings; nothing for a fault of ours."""
    import psycopg
    from django import db
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import CommandError

    cause = error.__cause__ if isinstance(error, db.Error) else error
    text = " ".join(str(error).split())
    if isinstance(error, LaunchError | Refused | ImproperlyConfigured | CommandError):
        return text
    if isinstance(error, db.NotSupportedError) and "or later is required" in text:
        return "DATABASE_URL points at a PostgreSQL that is too old; Otsenka needs 15 or later."
    if isinstance(cause, psycopg.OperationalError) and cause.sqlstate:
        return f"The database stopped the command, and unfinished work was rolled back: {text}"
    if isinstance(cause, psycopg.OperationalError | psycopg.InterfaceError):
        setting = "OTSENKA_HOME" if "OTSENKA_HOME" in os.environ else "DATABASE_URL"
        return f"The database in {setting} is not available: {text}"
    if isinstance(cause, psycopg.errors.InsufficientPrivilege) or "django_migrations table" in text:
        return f"The database refused the user in DATABASE_URL, who should own it: {text}"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return None


def _run_tests(arguments: list[str]) -> NoReturn:
    if not paths.IN_CHECKOUT:
        _fail("The tests are not installed. Run ./run test in a checkout.")
    del os.environ["DJANGO_SETTINGS_MODULE"]
    if not any(os.path.exists(word.partition("::")[0]) for word in arguments):  # noqa: PTH110
        os.chdir(paths.BASE_DIR)
    os.execv(sys.executable, [sys.executable, "-m", "pytest", "--numprocesses=auto", *arguments])


def _fail(message: str, status: int = 1) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(status)
