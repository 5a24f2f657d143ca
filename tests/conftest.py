"""Fixtures for every test. docs/development.md says which to use when."""

import datetime as dt
import gc
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from django.contrib.auth.models import Group, User
from django.test.testcases import LiveServerThread
from django.utils import timezone, translation

from audit.changes import Actor, change_set
from config.celery import app as celery_app
from config.database import point_at
from config.embedded.tether import tethered
from config.embedded.valkey import embedded_valkey
from config.paths import BASE_DIR
from tests.config.processes import wait_until
from tests.databases import Databases

SHARED = BASE_DIR.parent / "shared"
DATABASES = pytest.StashKey[Databases]()
# A developer's own installation must not show through in the commands that tests run.
PRODUCT_SETTINGS = {
    "ALLOWED_HOSTS",
    "DATABASE_URL",
    "DJANGO_SETTINGS_MODULE",
    "EMAIL_URL",
    "FEEDS_ENABLED",
    "HTTPS_ONLY",
    "OTSENKA_HOME",
    "REDIS_URL",
    "SECRET_KEY",
}

# These start first, so that no worker is left with one of them at the end.
LONGEST_FILES = [
    "tests/config/test_migrating.py",
    "tests/config/test_embedded.py",
    "tests/cycle/test_workers.py",
    "tests/config/test_services.py",
    "tests/portal/morning/test_in_browser.py",
    "tests/portal/test_access.py",
    "tests/upgrade/test_from_87ef335.py",
    "tests/portal/tasks/test_screens.py",
    "tests/valuation/test_inputs.py",
    "tests/api/test_description.py",
]
# Slow, and their SQL is covered by others in the pass on another version of PostgreSQL.
ONCE = (
    "tests/control/",
    "tests/cycle/test_downloads.py",
    "tests/cycle/test_schedule.py",
    "tests/demo/",
    "tests/intake/test_as_saved.py",
    "tests/valuation/test_composites.py",
)


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    # Migrations and pages make so many objects that at Python's own pace much of the time goes on collecting.
    gc.set_threshold(50_000, 10, 10)
    # Under `&` or nohup these come ignored, and so would they to the commands that tests interrupt.
    for number in (signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)  # Unlike ignoring, a handler is not inherited.
    if config.option.basetemp is None:  # pytest would keep its own folder.
        config.option.basetemp = folder = tempfile.mkdtemp(prefix="otsenka-files-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
    own = Path(tempfile.gettempdir(), f"otsenka-test-{secrets.token_hex(4)}")
    config.stash[DATABASES] = Databases(getattr(config, "workerinput", {}).get("databases", own))


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    node.workerinput["databases"] = str(node.config.stash[DATABASES].folder)


def pytest_unconfigure(config):
    if not hasattr(config, "workerinput"):
        config.stash[DATABASES].remove_all()


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = set(item.fixturenames)
        if fixtures & {"db", "any_db", "databases"} or item.get_closest_marker("django_db"):
            item.add_marker("database")
        # One test opens every page, and that one is repeated.
        of_a_page = item.nodeid.startswith("tests/portal/") and item.path.name != "test_access.py"
        if of_a_page or item.nodeid.startswith(ONCE) or fixtures & {"browser", "visit", "worker", "shared"}:
            item.add_marker("once")
    yield
    items.sort(key=_place_of_file)
    gc.freeze()


def _place_of_file(item):
    file = item.nodeid.partition("::")[0]
    return LONGEST_FILES.index(file) if file in LONGEST_FILES else len(LONGEST_FILES), file


@pytest.fixture(scope="session")
def databases(pytestconfig, django_db_blocker):
    """`with databases.new() as url:` makes a migrated database; `migrated=False`, an empty one."""
    databases = pytestconfig.stash[DATABASES]
    try:
        with django_db_blocker.unblock():
            databases.migrate_template()
        yield databases
    finally:
        databases.leave()


@pytest.fixture(scope="session")
def django_db_setup(databases):
    """The database of `db`, in which every test is rolled back."""
    with databases.new() as url:
        point_at(url)
        yield url


@pytest.fixture(scope="session")
def committed_database(databases, django_db_setup, django_db_blocker):
    """`with committed_database() as url:` is `committed_db` for a fixture of wider scope."""

    @contextmanager
    def switch():
        previous = os.environ["DATABASE_URL"]
        with databases.new() as url, django_db_blocker.unblock():
            point_at(url)
            try:
                yield url
            finally:
                point_at(previous)

    return switch


@pytest.fixture
def committed_db(committed_database):
    """The URL of a fresh database with real commits, which Django uses in every thread. Not with `db`."""
    with committed_database() as url:
        yield url


@pytest.fixture
def any_db(request):
    """`committed_db` if the test has it, else `db`."""
    request.getfixturevalue("committed_db" if "committed_db" in request.fixturenames else "db")


@pytest.fixture(autouse=True)
def english():
    """A request in Russian leaves its language active in the thread."""
    with translation.override("en"):
        yield


@pytest.fixture(scope="session")
def shared():
    """Recorded feeds and worked cases, which are not the project's to redistribute."""
    if not SHARED.is_dir():
        pytest.skip("../shared is absent")
    return SHARED


@pytest.fixture
def today():
    """Moscow's date, for a test that needs the real one. Just before midnight it waits for the next."""
    wait_until(lambda: timezone.localtime().time() < dt.time(23, 58, 30), "midnight has passed")
    return timezone.localdate()


@pytest.fixture
def changing(any_db):
    """`with changing():` opens a change set, inside which a test may write inputs."""
    return lambda reason="test": change_set(Actor.shell(), reason)


@pytest.fixture
def person(any_db):
    """`person("controller")` makes a user with that role; a second one needs a name."""

    def make(role, name=None):
        user = User.objects.create_user(name or role)
        user.groups.add(Group.objects.get(name=role))
        return user

    return make


class Program:
    """The product's command line, in a subprocess. Keywords in capitals are environment variables."""

    def __init__(self, **settings):
        inherited = {name: value for name, value in os.environ.items() if name not in PRODUCT_SETTINGS}
        self.environment = inherited | {name: str(value) for name, value in settings.items()}

    def start(self, *words, **options):
        settings = {name: str(options.pop(name)) for name in list(options) if name.isupper()}
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        command = [sys.executable, BASE_DIR / "manage.py", *map(str, words)]
        return subprocess.Popen(command, env=self.environment | settings, text=True, **streams | options)

    def __call__(self, *words, check=True, **options):
        with self.start(*words, **options) as process:
            output, errors = process.communicate()
        assert not check or process.returncode == 0, errors
        return subprocess.CompletedProcess(words, process.returncode, output, errors)


@pytest.fixture
def otsenka(committed_db):
    """`otsenka("value", "--date", day)` runs a command on `committed_db`; `otsenka.start` does not wait."""
    return Program(DATABASE_URL=committed_db)


@pytest.fixture
def valkey(settings, monkeypatch):
    """The URL of an embedded Valkey, to which this process sends its tasks."""
    with embedded_valkey() as url:
        settings.REDIS_URL = url
        # Celery reads this variable ahead of its settings, each time it connects.
        monkeypatch.setenv("CELERY_BROKER_URL", url.replace("unix://", "redis+socket://"))
        _forget_broker()
        yield url
        _forget_broker()


def _forget_broker():
    from kombu import pools

    pools.reset()
    celery_app._pool = celery_app.amqp._producer_pool = None


@pytest.fixture
def worker(committed_db, valkey):
    """A real Celery worker on `committed_db` and `valkey`."""
    program = Program(DATABASE_URL=committed_db, REDIS_URL=valkey, SECRET_KEY="for tests only")
    command = [sys.executable, "-m", "celery", "--quiet", "--app=config.celery", "worker", "--concurrency=2"]
    command += ["--without-mingle", "--without-gossip"]
    with tethered(command, env=program.environment, cwd=BASE_DIR) as process:
        yield process


@pytest.fixture
def site(committed_db):
    """The address of the site, served over HTTP from this process on `committed_db`."""
    server = LiveServerThread("127.0.0.1", static_handler=lambda application: application)
    server.daemon = True
    server.start()
    server.is_ready.wait()
    if server.error:
        raise server.error
    yield f"http://127.0.0.1:{server.port}"
    server.terminate()


@pytest.fixture
def browser(monkeypatch):
    """Playwright's Chromium, the system's own. Without one the test is skipped, unless CHROMIUM is set."""
    usual = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    names = [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else usual
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        (pytest.fail if "CHROMIUM" in os.environ else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    # Playwright runs an event loop in this thread, which Django takes for asynchronous code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        yield chromium
        chromium.close()
