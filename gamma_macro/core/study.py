"""Study: the results from which the 2010 report's tables and figures are laid out."""

from typing import NamedTuple

import pandas as pd

from gamma_macro.core.arrays import Span
from gamma_macro.core.result import Result
from gamma_macro.words.messages import Message


class System(NamedTuple):
    """One surveillance system: a section of the plan."""

    name: str
    source_name: str | None
    result: Result  # exactly the main command's
    with_interval: Result  # the same with its interval, if its smoothing allows one
    by_lag: Result | None  # from sensitivity; None under a list of weights, which fits one lag
    labels: list[str]  # for each of its series


class TablesOfR(NamedTuple):
    """The commands' tables for daily or for smoothed R, in which each series has its label."""

    summary: pd.DataFrame  # over all dates
    peaks: pd.DataFrame
    statistics: pd.DataFrame  # over the period
    leads: pd.DataFrame | None  # None for one series, or too many


class Study(NamedTuple):
    systems: list[System]
    daily: TablesOfR
    smoothed: TablesOfR
    period: Span | None
    all_days: bool
    max_lead: int  # days
    notes: list[Message]
