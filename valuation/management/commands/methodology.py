import json
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext

from audit import command
from audit.changes import Actor
from audit.errors import Refused
from valuation.engine.rules_file import MAX_LENGTH
from valuation.methodologies import (
    check_examples,
    check_rules,
    doubts_about,
    empty_lists,
    find_version,
    rules_schema,
    save_draft,
    try_examples,
)
from valuation.models import MethodologyVersion
from valuation.wording.examples import failure_text
from valuation.wording.lines import say


class Command(command.Command):
    help = "List methodologies, print rules or their schema, validate a rules file, or store one as a draft."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        actions.add_parser("list", help="every version, with its state")
        export = actions.add_parser(
            "export", help="print the rules of the version in force, or of CODE:VERSION"
        )
        export.add_argument("code")
        export.add_argument("--date", type=command.date_argument, help="in force on this date, not today")
        actions.add_parser("check", help="validate a rules file and run its examples").add_argument(
            "file", type=Path
        )
        actions.add_parser("schema", help="print the JSON Schema of a rules file")
        draft = actions.add_parser("draft", help="store a rules file as a draft, to try and then publish")
        draft.add_argument("file", type=Path)
        draft.add_argument(
            "--from", dest="first_day", type=command.date_argument, help="by default, every date"
        )
        draft.add_argument("--reason", default="", help="what changed, and why")

    def handle(self, *, action: str, **options: Any) -> None:
        if action == "list":
            for version in MethodologyVersion.objects.live().order_by("methodology__code", "number"):
                since = version.first_day or gettext("every date")
                self.stdout.write(
                    f"{version}\t{version.get_state_display()}\t{since}\t{say(version.rules.name)}"
                )
        elif action == "export":
            self.stdout.write(find_version(options["code"], options["date"] or timezone.localdate()).text)
        elif action == "schema":
            self.stdout.write(json.dumps(rules_schema(), ensure_ascii=False, indent=1))
        elif action == "check":
            rules = check_rules(_read(options["file"]))
            check_examples(rules)
            valid = gettext("The rules of “%(code)s” are valid. Steps: %(count)s.")
            self.stdout.write(valid % {"code": rules.code, "count": len(rules.all_steps)})
            if rules.examples:
                self.stdout.write(gettext("Examples passed: %(count)s.") % {"count": len(rules.examples)})
            self._warn(doubts_about(rules, venues=True))
        else:
            note = options["reason"] or options["file"].name
            text = _read(options["file"])
            draft = save_draft(text=text, first_day=options["first_day"], note=note, actor=Actor.shell())
            stored = gettext(
                "Stored as the draft %(name)s. Try it with `value --methodology %(name)s`, "
                "and publish it in the portal."
            )
            self.stdout.write(stored % {"name": draft})
            failed = [
                failure_text(trial, draft.rules) for trial in try_examples(draft.rules) if not trial.passed
            ]
            self._warn([*doubts_about(draft.rules), *empty_lists(draft.rules), *failed])

    def _warn(self, doubts: list[str]) -> None:
        for doubt in doubts:
            self.stderr.write(gettext("Warning: %(warning)s") % {"warning": doubt})


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(4 * MAX_LENGTH + 4)
    except OSError as error:
        raise Refused(f"{path}: {error.strerror}.") from None
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("windows-1251", errors="replace")
