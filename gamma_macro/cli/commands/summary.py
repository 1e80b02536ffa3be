"""summary: statistics and peak dates."""

from functools import partial
from typing import Any

from gamma_macro.cli import options
from gamma_macro.cli.parsing import Command, choice
from gamma_macro.cli.stored import make_table
from gamma_macro.commands.summary import PERIODS, summary_job


def _run(**given: Any) -> None:
    make_table("summary", given, partial(summary_job, period=given["period"]))


command = Command(
    callback=_run,
    help="Statistics and peak dates for each series in RESULTS. A result is a dataset in Output "
    "or a path, from this tool or from the SAS macro.",
    sections={
        **options.STORED_SERIES,
        "Peaks": [choice("--period", PERIODS, "One peak for each.", default="quarter")],
        "Results": [options.OUTDATA, *options.RESULTS],
    },
)
