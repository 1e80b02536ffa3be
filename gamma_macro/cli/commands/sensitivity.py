"""sensitivity: R for several longest serial intervals."""

from typing import Any

from gamma_macro.cli import options as o
from gamma_macro.cli.run_context import Dataset, pick
from gamma_macro.jobs.reproduction.sensitivity import LAGS, sensitivity_job, settings_by_lag
from gamma_macro.jobs.reproduction.settings import GammaSettings


def _run(**options: Any) -> None:
    lags = options["lags"] or LAGS[options["disease"] or "ili"]
    settings = GammaSettings.of(options["disease"], lag=max(lags), **pick(options, GammaSettings))
    variants = settings_by_lag(settings, lags)
    dataset = Dataset.read(options)
    dataset.finish(sensitivity_job(dataset.counts, variants), options, "sensitivity")


command = o.Command(
    callback=_run,
    help="R for several values of the longest serial interval, and how far the curves differ.",
    sections={
        "The counts": o.COUNTS,
        "The serial interval": [
            o.numbers("--lags", "Longest intervals. [default: 4,7,10; for ev, 10,15,20]", 1, 365),
            *(o.DISEASE, o.MEAN, o.STD, o.SMOOTH),
        ],
        "Choosing rows": o.ROWS,
        "Reading the file": o.FILE,
        "Results": [o.OUTDATA, *o.RESULTS],
        o.CONVENTION_TITLE: o.CONVENTION,
    },
)
