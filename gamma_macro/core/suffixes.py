"""How a result's columns are named: the variable's name, and one of these suffixes."""

import re
from collections.abc import Iterable

COUNT = ""
FLAG = "_Flag"
CORI = ("_Rt", "_Rt_Low", "_Rt_High")
EXPECTED, SD, STATISTIC, LIMIT, ALERT = "_Expected", "_SD", "_Statistic", "_Limit", "_Alert"
FORECAST, SE, LOW, HIGH, ALIGNED = "_Forecast", "_SE", "_Low", "_High", "_Aligned"
LEVEL, P_GROWING, GROWTH = "_Level", "_P_Growing", "_Growth"
TREND_R = ("_R", "_R_Low", "_R_High")
TREND = (LEVEL, *TREND_R, P_GROWING, GROWTH)
IMPORTED = "_Imported"
REPORTED, REPORTED_IMPORTED = "_Reported", "_Reported_Imported"
FINAL = ("_Final", "_Final_Low", "_Final_High")
EPIDEMIC, SHARE, EPISODE = "_Epidemic", "_Share", "_Episode"
_FIXED = (
    *(FLAG, *CORI, EXPECTED, SD, STATISTIC, LIMIT, ALERT, FORECAST, SE, LOW, HIGH, ALIGNED),
    *(EPIDEMIC, SHARE, EPISODE, *TREND, *FINAL, IMPORTED, REPORTED, REPORTED_IMPORTED),
)
_R_COLUMN = re.compile(
    r"(.+)_R_(\d{1,3})(?:_Smoothing|_SmoothLow|_SmoothHigh|_Now|_NowLow|_NowHigh)?", re.I | re.S
)

# For each variable, the name of the column that each suffix stands for.
ResultColumns = dict[str, dict[str, str]]


def daily_r(lag: int) -> str:
    return f"_R_{lag}"


def smoothed_r(lag: int) -> str:
    return f"_R_{lag}_Smoothing"


def smoothed_bounds(lag: int) -> tuple[str, str]:
    return f"_R_{lag}_SmoothLow", f"_R_{lag}_SmoothHigh"


def todays_r(lag: int) -> tuple[str, str, str]:
    return f"_R_{lag}_Now", f"_R_{lag}_NowLow", f"_R_{lag}_NowHigh"


def lag_of(suffix: str) -> int | None:
    """Return the lag in a suffix such as _R_7 or _R_7_Now, or None for any other suffix."""
    match = _R_COLUMN.fullmatch(f"V{suffix}")
    return int(match[2]) if match else None


def name_key(name: str) -> str:
    """Return the form in which names are compared, ignoring letter case and 臺 against 台."""
    return name.casefold().replace("臺", "台")


def recognised(names: Iterable[str]) -> ResultColumns:
    """Return each variable's columns by suffix, judging by the columns' names alone.

    This is for a result whose run record does not list its columns.
    """
    columns = {name_key(name): name for name in reversed(list(names))}
    variables: dict[str, tuple[str, list[str]]] = {}
    for name in reversed(columns.values()):
        if match := _R_COLUMN.fullmatch(name):
            lag, variable = int(match[2]), match[1]
            r_suffixes = [daily_r(lag), smoothed_r(lag), *smoothed_bounds(lag), *todays_r(lag)]
        elif match := re.fullmatch(f"(.+)(?:{ALERT}|{FORECAST}|{P_GROWING})", name, re.I | re.S):
            variable, r_suffixes = match[1], []
        else:
            continue
        variables.setdefault(
            name_key(variable),
            (variable, [COUNT, *_FIXED]),
        )[1].extend(r_suffixes)
    return {
        variable: {
            suffix: columns[key + suffix.casefold()]
            for suffix in suffixes
            if key + suffix.casefold() in columns
        }
        for key, (variable, suffixes) in variables.items()
    }
