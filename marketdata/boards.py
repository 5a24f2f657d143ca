"""The exchange's boards that are not order books. Plain Python, shared by the engine and the feeds."""

import re
from functools import lru_cache

_REPO = re.compile(r"(RP|CP|G[CUEY]|F[KRCYA])..|EQ[RWM][PDEY]|EQT[PEY]|PSR[PDEY]|P[SUEY]GC|FS(RP|[OSF]W|OM)")
_NEGOTIATED = re.compile(r"(P[ST]|F[ST]|CT)..")
# Placements and buy-backs are addressed too, but their prices are the issuer's.
_ISSUERS = re.compile(r"PS(AU|B[BEUY])")


@lru_cache(maxsize=1024)
def is_repo(board: str) -> bool:
    """Its "prices" are interest rates."""
    return bool(_REPO.fullmatch(board))


@lru_cache(maxsize=1024)
def is_negotiated(board: str) -> bool:
    return bool(_NEGOTIATED.fullmatch(board)) and not is_repo(board) and not _ISSUERS.fullmatch(board)


@lru_cache(maxsize=1024)
def is_off_book(board: str) -> bool:
    """A board that is not known, or none at all, is taken for an order book."""
    return is_repo(board) or bool(_NEGOTIATED.fullmatch(board))
