"""trend: is it growing, and how fast?"""

from functools import partial
from typing import Any

from gamma_macro.cli import options
from gamma_macro.cli.console import progress_bar
from gamma_macro.cli.parsing import Command
from gamma_macro.cli.run_context import Given, run_job
from gamma_macro.commands.trend import TrendSettings, trend_job
from gamma_macro.words.messages import say


def trend_settings(given: Given) -> TrendSettings:
    names = ("disease", "mean", "std", "lag", "weights", "holidays")
    return TrendSettings.of(**{name: given[name] for name in names})


def _run(**given: Any) -> None:
    with progress_bar(say("Fitting")) as progress:
        run_job(partial(trend_job, progress=progress), trend_settings(given), given, "trend")


command = Command(
    callback=_run,
    help="Whether daily or weekly counts are growing, and how fast. It allows for weekdays, closed "
    "days, backlogs and holidays, and can allow for late reports and imported cases.",
    sections={"The counts": options.COUNTS, "The model": options.TREND, **options.DAYS_OR_WEEKS},
)
