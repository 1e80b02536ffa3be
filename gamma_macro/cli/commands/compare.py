"""compare: which series leads which."""

from functools import partial
from typing import Any

from gamma_macro.cli import options as o
from gamma_macro.cli.stored import make_table
from gamma_macro.jobs.tables.compare import compare_job


def _run(**options: Any) -> None:
    make_table("compare", options, partial(compare_job, max_lag=options["max_lag"]))


command = o.Command(
    callback=_run,
    help="For each pair of series in RESULTS, the lead at which they agree best. A result is a "
    "dataset in Output or a path, from this tool or from the SAS macro.",
    sections={
        **o.STORED_SERIES,
        "Comparing": [
            o.option("--max-lag", "N", "The longest lead, in days or weeks.", type=int, default=14)
        ],
        "Results": [o.OUTDATA, *o.RESULTS],
    },
)
