"""An auditor's archive: all that stands behind one account's approved value on one date.

It holds nothing of any other client. So it leaves out what staff typed for each other (reasons and comments),
the source files and their names, and the totals of the book.
"""

import datetime as dt
import hashlib
import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any

from django.utils import timezone, translation
from django.utils.translation import gettext

from audit import roles
from audit.changes import Actor
from clients.models import Account
from reporting import queries
from reporting.details import holders
from reporting.files import ZIP, File, Recipient, file_name, statement_file
from reporting.input_rows import input_rows
from reporting.lines import Presenter
from reporting.models import Format, Statement
from reporting.statements import NotApproved, NotFinal, is_of, issue_statement
from valuation.impact import affected_now
from valuation.models import AccountValuation, Override, Problem, Run, SignOff
from valuation.runs.reading import lines_of, version_of
from valuation.wording.arithmetic import arithmetic
from valuation.wording.figures import months_named
from valuation.wording.lines import Explained, say


def auditors_archive(*, account: Account, day: dt.date, language: str, actor: Actor, to: Recipient) -> File:
    # XlsxWriter is slow to import.
    from reporting.printing.evidence import evidence_layout
    from reporting.printing.xlsx import write_xlsx

    actor.require(roles.READ)
    valuation = queries.valuations_on(day, [account.pk]).get(account.pk)
    if valuation is None:
        raise NotApproved.of(account, day)
    with translation.override(language), months_named(False):
        evidence = _evidence(valuation)
        files = {
            "valuation.xlsx": write_xlsx(evidence_layout(evidence)),
            "valuation.json": json.dumps(evidence, default=_plain, ensure_ascii=False, indent=1).encode(),
            "rules.yaml": version_of(valuation).text.encode(),
        }
        for statement in _statements(account, valuation, actor):
            for form in (Format.PDF, Format.JSON):
                file = statement_file(statement, form, language, to)
                files[f"statements/{file.name}"] = file.data
        files = {"README.txt": _contents(evidence).encode(), **files}
    sums = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in files.items())
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, data in (files | {"SHA256SUMS": sums.encode()}).items():
            zipped.writestr(name, data)
    return File(file_name("audit", account.code, day, language, form=ZIP), ZIP, archive.getvalue())


def _plain(value: Decimal | dt.date) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else value.isoformat()


def _evidence(valuation: AccountValuation) -> dict[str, Any]:
    account, day = valuation.account_id, valuation.date
    run = Run.objects.defer("by_step").select_related("approval__by").get(pk=valuation.run_id)
    holder, version = holders([account], run.pin, day)[account], version_of(valuation)
    lines = lines_of(valuation)
    explained = [Explained(line, version.rules) for line in lines]
    names = Presenter(run.pin, [lines], ()).names
    used = {pk for each in explained for pk in each.detail.overrides}
    facts = [fact for each in explained for fact in each.facts]
    return {
        "drawn_up_at": timezone.now().replace(microsecond=0),
        "account": holder.account,
        "client": holder.client.model_dump(),
        "contract": holder.contract or None,
        "date": day,
        "total": valuation.total,
        "complete": valuation.complete,
        "awaits_restatement": bool(affected_now(day, [account])),
        "methodology": {
            "code": version.rules.code,
            "name": say(version.rules.name),
            "version": version.number,
        },
        "run": {
            "number": run.pk,
            "pin": run.pin,
            "engine": run.engine_version,
            "started_by": run.actor,
            "started_at": run.started_at,
        },
        "approvals": list(_approvals(valuation)),
        "lines": [
            {
                **each.as_json(),
                "name": names[each.line.item].name if each.line.item in names else None,
                "title": each.title,
                "steps": [
                    {
                        "title": say(r.step.title),
                        "clause": say(r.step.clause),
                        "outcome": r.outcome,
                        "why": r.why,
                    }
                    for r in each.waterfall()
                ],
                "arithmetic": [working._asdict() for working in arithmetic(each)],
            }
            for each in explained
        ],
        "overrides": [_override(row) for row in Override.objects.filter(pk__in=used).order_by("pk")],
        "problems": list(_problems(valuation)),
        "inputs": {
            model._meta.label_lower: [row._asdict() for row in rows]
            for model, rows in input_rows(account, holder.tenure, day, run.pin, facts)
        },
    }


def _approvals(valuation: AccountValuation) -> Iterator[dict[str, Any]]:
    """The date's, oldest first: the last is in force."""
    same = {"account": valuation.account_id, "date": valuation.date, "run__date": valuation.date}
    found = AccountValuation.objects.approved().filter(**same).order_by("run")
    for run, total, by, at in found.values_list(
        "run", "total", "run__approval__by__username", "run__approval__at"
    ):
        yield {"run": run, "total": total, "by": by, "at": at, "in_force": run == valuation.run_id}


def _override(override: Override) -> dict[str, Any]:
    own = (
        "kind",
        "item",
        "figure",
        "currency",
        "first_day",
        "last_day",
        "client_text",
        "proposed_at",
        "decided_at",
    )
    return {
        "number": override.pk,
        **{name: getattr(override, name) for name in own},
        "proposed_by": str(override.proposed_by),
        "decided_by": str(override.decided_by),
        "document_sha256": override.document and override.document.sha256,
    }


def _problems(valuation: AccountValuation) -> Iterator[dict[str, Any]]:
    found: Any = (
        Problem.objects.filter(run=valuation.run_id, cause__in=valuation.causes).with_sign_off().worst_first()
    )
    signed = SignOff.objects.select_related("by").in_bulk([p.sign_off_id for p in found if p.sign_off_id])
    for problem in found:
        cause, sign_off = problem.cause, signed.get(problem.sign_off_id)
        yield {
            "code": cause.code,
            "item": cause.item,
            "blocking": cause.blocking,
            "message": problem.message,
            "since": problem.since,
            "signed_off_by": sign_off and str(sign_off.by),
            "signed_off_at": sign_off and sign_off.at,
        }


def _statements(account: Account, valuation: AccountValuation, actor: Actor) -> list[Statement]:
    """The date's own, and every other statement and revision of this client's that closes on it."""
    with suppress(NotFinal):
        issue_statement(account=account, day=valuation.date, actor=actor)
    holder = holders([account.pk], valuation.run.pin, valuation.date)[account.pk]
    issued = account.statements.filter(date=valuation.date).order_by("pk")
    return [statement for statement in issued if is_of(statement, holder.tenure, holder.client.code)]


def _contents(evidence: dict[str, Any]) -> str:
    from reporting.printing.evidence import alerts, subtitle

    entries = {
        "valuation.xlsx": gettext(
            "lines and their explanations, overrides, problems with their sign-offs, approvals, "
            "and the input rows, each with the SHA-256 of the file that it came in"
        ),
        "valuation.json": gettext("the same for programs, with every digit"),
        "rules.yaml": gettext("the version of the methodology that was applied"),
        "statements/": gettext("the client's statements that close on this date, in every revision"),
        "SHA256SUMS": gettext("the checksums of these files"),
    }
    privacy = gettext(
        "The source files, their names, and staff's reasons and comments are left out, "
        "since they may concern other clients. "
        "The broker keeps them all. An asterisk stands for another account."
    )
    listed = "\n".join(f"{name}: {what}" for name, what in entries.items())
    return "\n\n".join([subtitle(evidence), *alerts(evidence), listed, privacy]) + "\n"
