"""Faults in a rules file. They carry a kind and figures, and are put into words elsewhere."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Unsound(ValueError):
    """Raised by a validator. pydantic adds the field."""

    def __init__(self, kind: str, **params: object) -> None:
        super().__init__(kind)
        self.kind, self.params = kind, params


class Fault(NamedTuple):
    line: int | None
    field: str
    kind: str
    params: Mapping[str, object]


class InvalidRules(ValueError):
    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__("; ".join(f"{fault.field}: {fault.kind}" for fault in faults))
        self.faults = faults
