"""Counts in words."""


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 scan" or "1,200 scans"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"
