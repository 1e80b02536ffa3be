"""verify: check a result of the SAS macro against this tool."""

from contextlib import suppress
from typing import Any

import click

from gamma_macro.cli import options as o
from gamma_macro.cli.run_context import pick, print_notes
from gamma_macro.cli.stored import open_result
from gamma_macro.errors import InputError, check_number
from gamma_macro.jobs.reproduction.settings import GammaSettings
from gamma_macro.jobs.reproduction.verify import Check, verify_job
from gamma_macro.reading.results import counts_of
from gamma_macro.reading.selection import MISSING


def _run(**options: Any) -> int:
    if options["tolerance"] is not None:
        check_number("--tolerance", options["tolerance"], 0, 1)
    path, panel = open_result(options["file"], options)
    found = panel.require_r_columns("Give a result of %Gamma, with its column names unchanged.")
    checks = []
    for names in found:
        if names.cases is None:
            raise InputError(f"{path.name} has '{names.r}' but no counts named '{names.var}'.")
        counts = {"skip": counts_of(panel, names.cases, "skip")}
        for missing in MISSING:
            with suppress(InputError):  # gaps are a finding here, not a refusal
                counts[missing] = counts_of(panel, names.cases, missing)
        checks.append(Check(panel, names, counts, options["tolerance"]))
    asked = GammaSettings.of(options["disease"], lag=found[0].lag, **pick(options, GammaSettings))
    matched, lines = verify_job(checks, asked, options["missing"])
    click.echo("\n".join([f"Checked {path}", *lines]))
    print_notes(panel.notes)
    return 0 if matched else 1


command = o.Command(
    callback=_run,
    help="Recompute FILE, a result of %Gamma, from its own dates and counts. If it differs, find "
    "the flags that reproduce it. Exit 0 means that the settings given match, and 1 that they "
    "do not.",
    sections={
        "": [click.Argument(["file"])],
        "The settings that made the file": [o.MEAN, o.STD, o.SMOOTH, o.DISEASE, o.GAPS],
        o.CONVENTION_TITLE: o.CONVENTION,
        "Comparing": [
            o.option("--tolerance", "NUMBER", "[default: the file's own rounding]", type=float)
        ],
        "Reading the file": [o.DATE, *o.FILE, *o.FOLDERS],
    },
)
