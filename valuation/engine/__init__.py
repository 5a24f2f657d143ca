"""The valuation rules as plain Python: no Django, no clock, no I/O. `valuer.Valuer` is the way in."""

from valuation.engine.versions import NEWEST

VERSION = NEWEST  # Recorded on every run.
