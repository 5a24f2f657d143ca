from valuation.models.fees import AccruedFee
from valuation.models.methodologies import MethodologyVersion, VersionState
from valuation.models.overrides import Override, OverrideKind, OverrideState
from valuation.models.review import (
    Annulment,
    Approval,
    Cause,
    Confirmation,
    Discrepancy,
    HandSpan,
    ImpactCheck,
    Problem,
    SignOff,
)
from valuation.models.runs import (
    AccountValuation,
    Carried,
    Chunk,
    Decision,
    Line,
    PackedLines,
    Run,
    RunState,
    UnpackedLine,
)

__all__ = [
    "AccountValuation",
    "AccruedFee",
    "Annulment",
    "Approval",
    "Carried",
    "Cause",
    "Chunk",
    "Confirmation",
    "Decision",
    "Discrepancy",
    "HandSpan",
    "ImpactCheck",
    "Line",
    "MethodologyVersion",
    "Override",
    "OverrideKind",
    "OverrideState",
    "PackedLines",
    "Problem",
    "Run",
    "RunState",
    "SignOff",
    "UnpackedLine",
    "VersionState",
]
