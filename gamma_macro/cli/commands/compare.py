"""compare: which series leads which."""

from functools import partial
from typing import Any

from gamma_macro.cli import options
from gamma_macro.cli.parsing import Command, option
from gamma_macro.cli.stored import make_table
from gamma_macro.commands.compare import compare_job


def _run(**given: Any) -> None:
    make_table("compare", given, partial(compare_job, max_lag=given["max_lag"]))


command = Command(
    callback=_run,
    help="For each pair of series in RESULTS, the lead at which they agree best. A result is a "
    "dataset in Output or a path, from this tool or from the SAS macro.",
    sections={
        **options.STORED_SERIES,
        "Comparing": [
            option("--max-lag", "N", "The longest lead, in days or weeks.", type=int, default=14)
        ],
        "Results": [options.OUTDATA, *options.RESULTS],
    },
)
