"""Changing one step in the text of a valid rules file. The rest stays as it was written, comments and all."""

import json
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import count

import yaml
from django.utils.translation import gettext

from audit.errors import Refused

_PLAIN = re.compile(
    r"(?!(yes|no|on|off|true|false|null|y|n)$)[a-z][\w-]*( [\w-]+)*", re.IGNORECASE | re.ASCII
)


def _flow(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_flow(part)}" for key, part in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, Decimal):
        return f"{value:f}"
    return (
        value if isinstance(value, str) and _PLAIN.fullmatch(value) else json.dumps(value, ensure_ascii=False)
    )


def _child(node: yaml.Node | None, name: str) -> yaml.Node | None:
    return next((value for key, value in node.value if key.value == name), None) if node else None


def _steps(text: str) -> Iterator[tuple[str, yaml.Node, int]]:
    """Each step's id, its list, and its place there."""
    root = yaml.compose(text, yaml.SafeLoader)  # Its marks count characters.
    groups = [_child(root, "steps"), _child(root, "metals")]
    groups += [_child(_child(root, name), "securities") for name in ("repo", "loans")]
    for group in filter(None, groups):
        for place, step in enumerate(group.value):
            yield getattr(_child(step, "id"), "value", ""), group, place


def _find(text: str, step_id: str) -> tuple[yaml.Node, int]:
    return next((group, place) for found, group, place in _steps(text) if found == step_id)


def _end(node: yaml.Node) -> int:
    """A block's own end is where the next thing begins, past any comments."""
    if isinstance(node, yaml.ScalarNode) or node.flow_style:  # type: ignore[attr-defined]
        return node.end_mark.index
    return _end(node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1])


def _value_end(text: str, node: yaml.Node) -> int:
    return len(text[: _end(node)].rstrip())


def _line_end(text: str, index: int) -> int:
    return len(text) if (found := text.find("\n", index)) < 0 else found


def with_fields(text: str, step_id: str, fields: Mapping[str, object]) -> str:
    for name, value in fields.items():
        group, place = _find(text, step_id)
        step, written = group.value[place], _flow(value)
        if pair := next((pair for pair in step.value if pair[0].value == name), None):
            text = f"{text[: pair[0].end_mark.index]}: {written}{text[_value_end(text, pair[1]) :]}"
            continue
        end = _value_end(text, step.value[-1][1])
        if step.flow_style:
            text = f"{text[:end]}, {name}: {written}{text[end:]}"
        else:
            end = _line_end(text, end)
            text = f"{text[:end]}\n{' ' * step.start_mark.column}{name}: {written}{text[end:]}"
    return text


def _lines(text: str, group: yaml.Node, place: int) -> tuple[int, int]:
    """The step's whole lines, with the comment above it."""
    if group.flow_style:  # type: ignore[attr-defined]
        raise Refused(gettext("These steps are written in brackets. Change their order in the text."))
    step = group.value[place]
    start = text.rfind("\n", 0, text.rindex("-", 0, step.start_mark.index)) + 1
    while text[(above := text.rfind("\n", 0, start - 1) + 1) : start].lstrip().startswith("#"):
        start = above
    return start, _line_end(text, _value_end(text, step))


def moved(text: str, step_id: str, by: int) -> str:
    """One place up (−1) or down (+1). At the end of its list it stays."""
    group, place = _find(text, step_id)
    if not 0 <= place + by < len(group.value):
        return text
    (a, b), (c, d) = sorted(_lines(text, group, each) for each in (place, place + by))
    return text[:a] + text[c:d] + text[b:c] + text[a:b] + text[d:]


def removed(text: str, step_id: str) -> str:
    group, place = _find(text, step_id)
    start, end = _lines(text, group, place)
    if len(group.value) == 1:
        raise Refused(gettext("This is the only step of its list. Remove the list in the text."))
    return text[:start] + text[end:].lstrip("\n")


def copied(text: str, step_id: str) -> tuple[str, str]:
    """With a copy of the step before it, and the copy's id."""
    taken = {found for found, *_ in _steps(text)}
    new_id = next(name for n in count(2) if (name := f"{step_id[:35]}-{n}") not in taken)
    start, end = _lines(text, *_find(text, step_id))
    return with_fields(f"{text[:end]}\n\n{text[start:]}", step_id, {"id": new_id}), new_id
