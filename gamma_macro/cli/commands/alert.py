"""alert: which counts are unusually high."""

from typing import Any

from gamma_macro.cli import options
from gamma_macro.cli.parsing import Command, choice, option
from gamma_macro.cli.run_context import run_job
from gamma_macro.commands.alert import METHOD_NAMES, AlertSettings, alert_job
from gamma_macro.commands.pipeline import fields_given


def _run(**given: Any) -> None:
    settings = AlertSettings.of(**fields_given(given, AlertSettings))
    run_job(alert_job, settings, given, "alert")


command = Command(
    callback=_run,
    help="Flag the days or weeks whose counts are unusually high.",
    sections={
        "The counts": options.COUNTS,
        "The detector (each method has its published settings as defaults)": [
            choice(
                "--method",
                METHOD_NAMES,
                "The rule. auto has the fewest false alerts.",
                default="c1",
            ),
            option("--k", "NUMBER", "The allowance, in standard deviations.", type=float),
            option("--h", "NUMBER", "The limit, in standard deviations.", type=float),
            option("--baseline", "N", "Rows of baseline; years for the long methods.", type=int),
            *options.LIMITS,
            options.EXCLUDE,
        ],
        **options.DAYS_OR_WEEKS,
    },
)
