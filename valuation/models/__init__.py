from valuation.models.methodologies import MethodologyVersion, VersionState
from valuation.models.overrides import Override, OverrideKind, OverrideState
from valuation.models.review import Approval, Cause, Discrepancy, ImpactCheck, Problem, SignOff
from valuation.models.runs import AccountValuation, Carried, Chunk, Decision, Line, Run, RunState

__all__ = [
    "AccountValuation",
    "Approval",
    "Carried",
    "Cause",
    "Chunk",
    "Decision",
    "Discrepancy",
    "ImpactCheck",
    "Line",
    "MethodologyVersion",
    "Override",
    "OverrideKind",
    "OverrideState",
    "Problem",
    "Run",
    "RunState",
    "SignOff",
    "VersionState",
]
