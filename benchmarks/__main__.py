"""Prints the measures of docs/performance.md, each beside what it is compared with, in one run."""

import argparse
import os
import platform
import tempfile
from contextlib import ExitStack
from pathlib import Path

import django

from config.embedded.postgres import EmbeddedPostgres

MEASURES = (
    "load",
    "sem03",
    "value",
    "past",
    "beancount",
    "month",
    "correction",
    "storage",
    "pages",
    "workers",
    "aged",
)


def _processor_ticks() -> list[int]:
    """Linux's counters, of which the last is the time that a virtual machine's host took away."""
    counters = Path("/proc/stat")
    return list(map(int, counters.read_text().split()[1:9])) if counters.exists() else []


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks/run", description=__doc__)
    parser.add_argument(
        "--accounts", type=int, default=100_000, help="of the large book; each holds ten positions"
    )
    parser.add_argument("--aged-accounts", type=int, default=1000, help="of the three-year-old book")
    parser.add_argument(
        "--aged-months", type=int, default=12, choices=range(4, 34), metavar="4..33", help="of its daily runs"
    )
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=MEASURES)
    parser.add_argument("--repeat", type=int, default=3, help="a time is the median of this many")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the books for the next time")
    options = parser.parse_args()

    with ExitStack() as stack:
        folder = (options.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        if "DATABASE_URL" not in os.environ:
            os.environ["DATABASE_URL"] = stack.enter_context(EmbeddedPostgres(folder / "home")).url()
        os.environ |= {"DJANGO_SETTINGS_MODULE": "config.settings", "SECRET_KEY": os.urandom(32).hex()}
        os.environ |= {"HTTPS_ONLY": "false", "LOG_LEVEL": "WARNING"}
        django.setup()
        from benchmarks import measures
        from benchmarks.bench import AgedSize, Bench

        aged = AgedSize(options.aged_accounts, options.aged_months)
        bench = Bench(folder, options.accounts, options.repeat, keep=bool(options.keep), aged=aged)
        stack.enter_context(bench)
        print(
            f"{os.cpu_count()} cores, Python {platform.python_version()}, PostgreSQL {bench.server_version}"
        )
        before = _processor_ticks()
        for name in options.only:
            getattr(measures, name)(bench)
        if before:
            spent = [now - then for then, now in zip(before, _processor_ticks(), strict=True)]
            print(f"The host kept {spent[-1] / sum(spent):.1%} of this machine's processor time for others.")


main()
