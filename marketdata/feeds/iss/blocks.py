"""The three forms of a reply (plain JSON, extended JSON, XML) as named blocks of rows."""

import json
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from django.utils.translation import gettext

from marketdata.feeds.documents import BadCell, BadReply, Row, decode, parse_xml

Blocks = dict[str, list[Row]]


class Cursor(NamedTuple):
    start: int
    total: int


def parse(data: bytes) -> Blocks:
    """Column names come out in capitals, whichever way the reply has them."""
    text = decode(data)
    tables = _xml_tables(text) if text.startswith("<") else _json_tables(text)
    return {
        name: [Row(name, number, cells) for number, cells in enumerate(rows, 1)]
        for name, rows in tables.items()
    }


def cursor(blocks: Blocks, name: str) -> Cursor | None:
    """Where this page of a block begins, and how many rows all its pages have."""
    for row in blocks.get(f"{name}.cursor", []):
        try:
            return Cursor(int(row.size("INDEX") or 0), int(row.size("TOTAL") or 0))
        except BadCell as fault:
            raise BadReply(f"{fault}.") from None
    return None


def require(rows: list[Row], columns: Sequence[str]) -> None:
    """A column that is missing reads as empty, which for these would pass for an answer."""
    if rows and (lacking := [column for column in columns if column not in rows[0]]):
        raise BadReply(
            gettext("Block “%(block)s” lacks the columns %(columns)s.")
            % {"block": rows[0].block, "columns": ", ".join(lacking)}
        )


def _in_capitals(cells: dict[str, Any]) -> dict[str, Any]:
    return {column.upper(): cell for column, cell in cells.items()}


def _xml_tables(text: str) -> dict[str, list[dict[str, Any]]]:
    return {
        block.get("id", ""): [_in_capitals(row.attrib) for row in block.iterfind("rows/row")]
        for block in parse_xml(text).iterfind("data")
    }


def _json_tables(text: str) -> dict[str, list[dict[str, Any]]]:
    try:
        document = json.loads(text, parse_float=Decimal, parse_constant=Decimal)
    except (ValueError, RecursionError, InvalidOperation) as error:
        raise BadReply(gettext("The JSON is broken or cut short (%(error)s).") % {"error": error}) from None
    parts = document if isinstance(document, list) else [document]
    blocks = {name: block for part in parts if isinstance(part, dict) for name, block in part.items()}
    if "error" in blocks:
        raise BadReply(gettext("It is an error message: %(text).200r.") % {"text": blocks["error"]})
    return {
        name: _json_rows(name, block)
        for name, block in blocks.items()
        if isinstance(block, list) or (isinstance(block, dict) and block.keys() & {"columns", "data"})
    }


def _json_rows(name: str, block: Any) -> list[dict[str, Any]]:
    try:
        if isinstance(block, list):
            # With its metadata switched on, an extended block is [{"metadata": ...}, [rows]].
            rows = block[-1] if block and isinstance(block[-1], list) else block
            return [_in_capitals(row) for row in rows]
        columns = [column.upper() for column in block["columns"]]
        return [dict(zip(columns, cells, strict=True)) for cells in block["data"]]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise BadReply(
            gettext("The rows of block %(block).40r do not match its columns.") % {"block": name}
        ) from None
