from hashlib import blake2b


def hash64(text: str) -> int:
    """A stable signed 64-bit hash. Stored keys and digests are made with it, so it must never change."""
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), "big", signed=True)
