"""tune: choose alert's settings from past epidemics."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import click

from gamma_macro.cli import options as o
from gamma_macro.cli.run_context import Dataset, Options
from gamma_macro.counts import Counts
from gamma_macro.errors import InputError
from gamma_macro.jobs.alerts.alert import AlertSettings
from gamma_macro.jobs.alerts.seasons import parse_seasons
from gamma_macro.jobs.alerts.tune import tune_job
from gamma_macro.jobs.findings import shortened
from gamma_macro.reading.grid import BLANK_GROUP
from gamma_macro.reading.timeline import parse_period


def _run(**options: Any) -> None:
    if (options["seasons"] is None) == (options["truth"] is None):
        raise InputError(
            "Say when the epidemics were, with either --seasons (months, such as 3-6,10-1) or "
            "--truth (a column of 1 and 0)."
        )
    seasons = None if options["seasons"] is None else parse_seasons(options["seasons"])
    held_from = None
    if options["validate_from"] is not None:
        held_from, _ = parse_period(
            options["validate_from"], "--validate-from", options["calendar"]
        )
    dataset = Dataset.read(options | {"covariate": options["truth"]})
    result, chosen = tune_job(dataset.counts, seasons, held_from)
    lines = [_alert_command(options, dataset.counts, *choice) for choice in chosen.items()]
    dataset.finish(replace(result, closing=["To use it, run:", *shortened(lines)]), options, "tune")


def _alert_command(options: Options, counts: Counts, series: int, settings: AlertSettings) -> str:
    """The same reading of the same file, narrowed to this series."""
    group, variable = divmod(series, len(counts.typed))
    tests = [
        f"{column}={'' if label == BLANK_GROUP else label}"
        for column, label in counts.groups.iloc[group].items()
    ]
    narrowed = {"var": counts.typed[variable], "where": (*options["where"], *tests), "end": None}
    words = list(_spelled({**options, **narrowed}))
    words += ["--method", settings.method, "--k", f"{settings.k:g}", "--h", f"{settings.h:g}"]
    if len(counts.values) > 1:
        words += [
            "--outdata",
            re.sub(r"\W+", "_", f"alert_{series + 1}_{counts.names[series]}")[:40],
        ]
    program = click.get_current_context().command_path.removesuffix(" tune")
    # Double quotes serve both Windows' Command Prompt and POSIX shells.
    quoted = (word if re.fullmatch(r"[\w.:/+-]+", word) else f'"{word}"' for word in words)
    return f"{program} alert {' '.join(quoted)}"


def _spelled(options: Options) -> Iterator[str]:
    for option in (*o.COUNTS, *o.ROWS, *o.WEEKS, *o.FILE, *o.FOLDERS):
        value = options[str(option.name)]
        if value is True:
            yield option.opts[0]
        elif value and value != option.default:
            for item in value if isinstance(value, tuple) else [value]:
                yield from (option.opts[0], str(item))


command = o.Command(
    callback=_run,
    help="Find the c1, c2 or c3 settings that best detect past epidemics in weekly counts, and "
    "print the alert command that uses them.",
    sections={
        "The counts": o.COUNTS,
        "The epidemics": [
            o.option("--seasons", "MONTHS", "Months in which to look for one, such as 3-6,10-1."),
            o.option("--truth", "COLUMN", "Instead: 1 for epidemic weeks and 0 for the rest."),
            o.option("--validate-from", "DATE", "Hold out the weeks from here on, as a test."),
        ],
        **o.DAYS_OR_WEEKS,
    },
)
