"""sensitivity: R for several longest serial intervals."""

from typing import Any

from gamma_macro.cli import options
from gamma_macro.cli.parsing import Command, numbers
from gamma_macro.cli.run_context import run_job
from gamma_macro.commands.gamma import GammaSettings
from gamma_macro.commands.pipeline import fields_given
from gamma_macro.commands.sensitivity import sensitivity_job, settings_by_lag


def _run(**given: Any) -> None:
    variants = settings_by_lag(
        given["disease"], given["lags"], **fields_given(given, GammaSettings)
    )
    run_job(sensitivity_job, variants, given, "sensitivity")


command = Command(
    callback=_run,
    help="R for several values of the longest serial interval, and how far the curves differ.",
    sections={
        "The counts": options.COUNTS,
        "The serial interval": [
            numbers("--lags", "Longest intervals. [default: 4,7,10; for ev, 10,15,20]", 1, 365),
            *(options.DISEASE, options.MEAN, options.STD, options.SMOOTH),
        ],
        "Choosing rows": options.ROWS,
        "Reading the file": options.FILE,
        "Results": [options.OUTDATA, *options.RESULTS],
        options.CONVENTION_TITLE: options.CONVENTION,
    },
)
