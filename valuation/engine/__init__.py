"""The valuation rules as plain Python: no Django, no clock, no I/O. `valuer.Valuer` is the way in."""

# Recorded on every run. Raise it with any change that can alter a figure or a problem.
VERSION = "1"
