"""The one place where the program reads the computer's clock."""

from datetime import date, datetime


def now() -> datetime:
    """Returns the local time, with its offset from UTC."""
    return datetime.now().astimezone()


def today() -> date:
    return now().date()
