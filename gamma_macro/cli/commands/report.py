"""report: the bulletin."""

from dataclasses import replace
from datetime import date
from typing import Any

from gamma_macro.cli import options as o
from gamma_macro.cli.progress import progress_bar
from gamma_macro.cli.run_context import name_of, publish
from gamma_macro.cli.stored import Stored
from gamma_macro.figures.bulletin.page import bulletin
from gamma_macro.jobs.report import report_job


def _run(**options: Any) -> None:
    name = name_of(options, "report").removesuffix(".html")
    stored = Stored.read(options)
    result, language = report_job(stored.panels), options["lang"]
    with progress_bar("Drawing") as progress:
        page, notes = bulletin(
            result.for_figures["briefings"], stored.panels, language, date.today(), progress
        )
    result = replace(
        result, parameters={"lang": language}, notes=stored.notes + result.notes + notes
    )
    ready = {f"{name}.html": page.encode(errors="replace")}
    publish(result, options | {"formats": []}, name, stored.origin, stored.summary(), ready)


command = o.Command(
    callback=_run,
    help="One HTML page from any mix of R, alert and forecast RESULTS. A result is a dataset in "
    "Output or a path, from this tool or from the SAS macro.",
    sections={
        "": [o.STORED],
        "The page": [o.LANG, o.OUTDATA, *o.FOLDERS],
        "Reading the files": [o.DATE, *o.FILE],
    },
)
