"""Statements and acts as files, and the log of who was given which."""

import re
from typing import NamedTuple

from django.http import HttpResponse
from django.utils import translation
from django.utils.http import content_disposition_header

from audit.events import record
from audit.models import EventKind
from reporting.document import ActDocument, StatementDocument
from reporting.models import Delivery, Format, Route, Statement
from valuation.sql import execute, rows
from valuation.wording.figures import months_named

LANGUAGES = ("ru", "en")
ZIP = "zip"
MEDIA_TYPES: dict[str, str] = {
    Format.JSON: "application/json",
    Format.PDF: "application/pdf",
    Format.XLSX: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class Recipient(NamedTuple):
    route: Route
    name: str
    address: str = ""


class File(NamedTuple):
    name: str
    format: str
    data: bytes
    preliminary: bool = False

    def response(self) -> HttpResponse:
        """A workbook or an archive is of no use in the browser itself."""
        disposition = content_disposition_header(self.format in (Format.XLSX, ZIP), self.name)
        media_type = "application/zip" if self.format == ZIP else MEDIA_TYPES[self.format]
        return HttpResponse(self.data, media_type, headers={"Content-Disposition": disposition})


@months_named(False)  # A file is the same whether a page or a command asks for it.
def render(document: StatementDocument | ActDocument, form: str, language: str) -> bytes:
    if form == Format.JSON:
        return document.as_json(language)
    # Typst and XlsxWriter are slow to import, and JSON needs neither.
    from reporting.printing.documents import act_layout, statement_layout
    from reporting.printing.pdf import write_pdf
    from reporting.printing.xlsx import write_xlsx

    with translation.override(language):
        layout = act_layout(document) if isinstance(document, ActDocument) else statement_layout(document)
        return write_pdf(layout) if form == Format.PDF else write_xlsx(layout)


def act_file(document: ActDocument, form: str, language: str) -> File:
    name = file_name("act", document.account, document.date, document.number, language, form=form)
    return File(name, form, render(document, form, language))


def statement_file(statement: Statement, form: str, language: str, to: Recipient) -> File:
    file = kept_file(statement, form, language)
    log_delivery(statement, file, language, to)
    return file


def kept_file(statement: Statement, form: str, language: str) -> File:
    """The same bytes every time: they are kept when first made. Whoever hands it over logs that."""
    key = {"statement_id": statement.pk, "format": str(form), "language": language}
    kept = rows(
        """SELECT data FROM reporting_rendition
        WHERE statement_id = %(statement_id)s AND format = %(format)s AND language = %(language)s""",
        key,
    )
    if kept:
        [(data,)] = kept
    else:
        data = render(statement.document, form, language)
        # Whoever else is making it just now makes the same.
        execute(
            """INSERT INTO reporting_rendition (statement_id, format, language, data)
            VALUES (%(statement_id)s, %(format)s, %(language)s, %(data)s) ON CONFLICT DO NOTHING""",
            key | {"data": data},
        )
    name = file_name("statement", statement.account.code, statement.date, statement.pk, language, form=form)
    return File(name, form, bytes(data))


def log_delivery(statement: Statement, file: File, language: str, to: Recipient) -> None:
    what = {"account_id": statement.account_id, "date": statement.date, "statement_id": statement.pk}
    _log(to, file.name, format=str(file.format), language=language, **what)


def preliminary_file(
    document: StatementDocument, account: int, form: str, language: str, to: Recipient
) -> File:
    data = render(document, form, language)
    name = file_name("statement", document.account, document.date, "preliminary", language, form=form)
    _log(to, name, account_id=account, date=document.date, format=form, language=language)
    return File(name, form, data, preliminary=True)


def _log(to: Recipient, name: str, **what: object) -> None:
    Delivery.objects.create(route=to.route, recipient=to.name[:200], address=to.address, **what)
    if to.route != Route.PORTAL:  # Whose every download is recorded as it leaves.
        record(EventKind.EXPORT, to.name, name, to.address)


def file_name(*parts: object, form: str) -> str:
    return "_".join(re.sub(r"[^\w-]+", "-", str(part)) for part in parts) + f".{form}"
