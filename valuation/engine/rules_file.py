"""Reading a rules file: YAML with exact numbers, and faults that name their line and field."""

from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Any

import yaml
from pydantic import ValidationError

from valuation.engine.faults import Fault, InvalidRules, Unsound
from valuation.engine.rules import Rules

MAX_LENGTH = 200_000
MAX_DEPTH = 20


def _refusal(mark: Any, kind: str, field: str = "", **params: object) -> InvalidRules:
    return InvalidRules([Fault(mark.line + 1 if mark else None, field, kind, params)])


_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def _compose(text: str) -> yaml.Node | None:
    if len(text) > MAX_LENGTH:
        raise _refusal(None, "too_long_file", limit=MAX_LENGTH)
    try:
        depth = 0
        for event in yaml.parse(text, _Loader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if isinstance(event, yaml.AliasEvent) or depth > MAX_DEPTH:
                raise _refusal(event.start_mark, "alias")
        return yaml.compose(text, _Loader)
    except yaml.YAMLError as error:
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        raise _refusal(getattr(error, "problem_mark", None), "yaml", problem=problem) from None


def _plain(node: yaml.Node) -> Any:
    """Built by hand, since YAML's own types would make the clause 11.10 the float 11.1."""
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item) for item in node.value]
    if isinstance(node, yaml.MappingNode):
        mapping = {}
        for key, value in node.value:
            name = str(_plain(key))
            if name in mapping:
                raise _refusal(key.start_mark, "repeated_field", name)
            mapping[name] = _plain(value)
        return mapping
    kind = node.tag.rpartition(":")[2]
    try:
        if kind in ("int", "float"):
            return int(node.value) if kind == "int" else Decimal(node.value)
    except (ValueError, InvalidOperation):
        return node.value
    if kind == "bool":
        return node.value.lower() in ("true", "yes", "on")
    return None if kind == "null" else node.value


def _locate(node: yaml.Node, path: Sequence[int | str]) -> tuple[int, str]:
    """The line of the deepest part of the path that the file has, and the path as people write it."""
    line, field = node.start_mark.line + 1, ""
    for place, part in enumerate(path):
        if isinstance(part, int) and isinstance(node, yaml.SequenceNode):
            node, field = node.value[part], f"{field}[{part + 1}]"
            line = node.start_mark.line + 1
            continue
        children = node.value if isinstance(node, yaml.MappingNode) else []
        if place and path[place - 1] == "price":
            continue  # pydantic names the kind of source here; the file does not.
        field += f".{part}"
        for key, value in children:
            if key.value == part:
                node, line = value, key.start_mark.line + 1
    return line, field.lstrip(".")


@lru_cache(maxsize=64)
def parse_rules(text: str) -> Rules:
    root = _compose(text)
    if not isinstance(root, yaml.MappingNode):
        raise _refusal(None, "not_a_mapping")
    try:
        return Rules.model_validate(_plain(root))
    except ValidationError as invalid:
        errors = invalid.errors()
        # A list whose only item is faulty is also reported as too short.
        errors = [e for e in errors if e["type"] != "too_short" or not e["input"]]
        raise InvalidRules([_fault(root, error) for error in errors]) from None


def _fault(root: yaml.Node, error: Any) -> Fault:
    kind, params = error["type"], error.get("ctx", {})
    if isinstance(ours := params.get("error"), Unsound):
        kind, params = ours.kind, ours.params
    return Fault(*_locate(root, error["loc"]), kind, params)
