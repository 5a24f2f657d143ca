"""Where `prepared` was first."""

from valuation.prepared import prepared

__all__ = ["prepared"]
