"""summary: statistics and peak dates."""

from functools import partial
from typing import Any

from gamma_macro.cli import options as o
from gamma_macro.cli.stored import make_table
from gamma_macro.jobs.tables.summary import PERIODS, summary_job


def _run(**options: Any) -> None:
    make_table("summary", options, partial(summary_job, period=options["period"]))


command = o.Command(
    callback=_run,
    help="Statistics and peak dates for each series in RESULTS. A result is a dataset in Output "
    "or a path, from this tool or from the SAS macro.",
    sections={
        **o.STORED_SERIES,
        "Peaks": [o.choice("--period", PERIODS, "One peak for each.", default="quarter")],
        "Results": [o.OUTDATA, *o.RESULTS],
    },
)
