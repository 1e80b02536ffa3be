"""alert: which counts are unusually high."""

from datetime import date
from typing import Any

from gamma_macro.cli import options as o
from gamma_macro.cli.run_context import Dataset, pick
from gamma_macro.jobs.alerts.alert import METHOD_NAMES, AlertSettings, alert_job


def _run(**options: Any) -> None:
    settings = AlertSettings.of(**pick(options, AlertSettings))
    dataset = Dataset.read(options)
    dataset.finish(alert_job(dataset.counts, settings, date.today()), options, "alert")


command = o.Command(
    callback=_run,
    help="Flag the days or weeks whose counts are unusually high.",
    sections={
        "The counts": o.COUNTS,
        "The detector (each method has its published settings as defaults)": [
            o.choice("--method", METHOD_NAMES, "The rule.", default="c1"),
            o.option("--k", "NUMBER", "The allowance, in standard deviations.", type=float),
            o.option("--h", "NUMBER", "The limit, in standard deviations.", type=float),
            o.option("--baseline", "N", "Rows of baseline; years for the long methods.", type=int),
        ],
        **o.DAYS_OR_WEEKS,
    },
)
