"""report: the bulletin."""

from dataclasses import replace
from datetime import date
from typing import Any

from gamma_macro.cli import options
from gamma_macro.cli.parsing import Command
from gamma_macro.cli.progress import progress_bar
from gamma_macro.cli.run_context import (
    figure_language,
    name_of,
    publish,
)
from gamma_macro.cli.stored import Stored
from gamma_macro.figures.bulletin.page import bulletin
from gamma_macro.jobs.report import report_job
from gamma_macro.messages import say


def _run(**given: Any) -> None:
    name = name_of(given, "report").removesuffix(".html")
    stored = Stored.read(given)
    result, language = report_job(stored.panels), figure_language(given)
    with progress_bar(say("Drawing")) as progress:
        page, notes = bulletin(result.details, stored.panels, language, date.today(), progress)
    result = replace(
        result, parameters={"lang": language}, notes=stored.notes + result.notes + notes
    )
    ready = {f"{name}.html": page.encode(errors="replace")}
    publish(result, given | {"formats": []}, name, stored.origin, stored.summary(), ready)


command = Command(
    callback=_run,
    help="One HTML page from any mix of R, alert and forecast RESULTS. A result is a dataset in "
    "Output or a path, from this tool or from the SAS macro.",
    sections={
        "": [options.STORED],
        "The page": [options.LANG, options.OUTDATA, *options.FOLDERS],
        "Reading the files": [options.DATE, *options.FILE],
    },
)
