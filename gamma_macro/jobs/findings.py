"""Laying out the lines that a job prints."""

MOST_LINES = 50


def shortened(lines: list[str], urgent: str = "") -> list[str]:
    """Every county fits on the screen. Every township does not, so `urgent` lines go first."""
    if len(lines) <= MOST_LINES:
        return lines
    first = sorted(lines, key=lambda line: urgent not in line)[:MOST_LINES]
    return [*first, f"... and {len(lines) - MOST_LINES:,} more in the result."]
