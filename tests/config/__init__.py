from pathlib import Path

BOOK = Path(__file__).parents[1] / "valuation/cases/clauses/book"
