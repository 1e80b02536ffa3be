"""Laying out the lines that a job prints."""

MOST_LINES = 50


def shortened(lines: list[str]) -> list[str]:
    """Every county fits on the screen; every township does not."""
    if len(lines) <= MOST_LINES:
        return lines
    return [*lines[:MOST_LINES], f"... and {len(lines) - MOST_LINES:,} more in the result."]
