"""The options of every command that reads tables."""

from typing import Any

from django.core.management.base import CommandParser

from intake.layout import Layout
from intake.mappings import pairs


def add_layout_arguments(parser: CommandParser) -> None:
    parser.add_argument("--mapping", metavar="CODE", help="read the files by a saved column mapping")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="a value for rows that have none",
    )
    parser.add_argument("--decimal-mark", choices=[".", ","], default="", metavar="MARK", help="'.' or ','")
    parser.add_argument("--date-format", default="", metavar="FORMAT", help="such as MM/DD/YYYY")
    parser.add_argument("--encoding", default="", help="other than UTF-8, UTF-16 and windows-1251")


def stated_layout(options: dict[str, Any]) -> Layout:
    return Layout(
        encoding=options["encoding"],
        decimal_mark=options["decimal_mark"],
        date_format=options["date_format"],
        constants=pairs(options["set"]),
    )
