"""The commands: what each does, and its options in the sections of --help.

A job is imported only when it runs, to keep the main command quick.
"""

from functools import partial

import click

from gamma_macro import options
from gamma_macro.cli import console
from gamma_macro.cli.parsing import Command
from gamma_macro.cli.session import Session
from gamma_macro.options import Declared, declared
from gamma_macro.words.messages import say


def _gamma(session: Session) -> None:
    from gamma_macro.commands.gamma import run

    session.run_job(partial(run, options=session.options(options.GammaOptions)), "R0")


def _sensitivity(session: Session) -> None:
    from gamma_macro.commands.sensitivity import run

    chosen = session.options(options.SensitivityOptions)
    session.run_job(partial(run, options=chosen), "sensitivity")


def _trend(session: Session) -> None:
    from gamma_macro.commands.trend import run

    chosen = session.options(options.GammaOptions)
    with console.progress_bar(say("Fitting")) as progress:
        session.run_job(partial(run, options=chosen, progress=progress), "trend")


def _alert(session: Session) -> None:
    from gamma_macro.commands.alert import run

    session.run_job(partial(run, options=session.options(options.AlertOptions)), "alert")


def _forecast(session: Session) -> None:
    from gamma_macro.commands.forecast.job import run

    chosen = session.options(options.ForecastOptions)
    with console.progress_bar(say("Forecasting")) as progress:
        session.run_job(partial(run, options=chosen, progress=progress), "forecast")


def _compare(session: Session) -> None:
    from gamma_macro.commands.compare import run

    panels, origin, read = session.stored("results")
    result = run(panels, session.options(options.CompareOptions))
    session.finish(result, session.name("compare"), origin, read, "compare")


def _summary(session: Session) -> None:
    from gamma_macro.commands.summary import run

    panels, origin, read = session.stored("results")
    result = run(panels, session.options(options.SummaryOptions))
    session.finish(result, session.name("summary"), origin, read, "summary")


def _verify(session: Session) -> int:
    from gamma_macro.commands.verify import run

    (panel,), origin, _ = session.stored("file")
    result = run(panel, session.options(options.VerifyOptions))
    console.show([say("Checked {path}").fill(path=origin.inputs[0]), *result.findings])
    console.show_notes(result.notes)
    return 0 if result.details.match else 1


def _tune(session: Session) -> None:
    from gamma_macro.cli.tune import tune

    tune(session)


def _run(session: Session) -> None:
    from gamma_macro.cli.program import run_program

    run_program(session)


def _report(session: Session) -> int:
    from gamma_macro.cli.report import report

    only_with_source = [one for section in _ROUTINE.values() for one in section]
    return report(session, [*_VAR, *_FORMAT, *only_with_source])


def _of(*groups: type) -> list[Declared]:
    return [one for group in groups for one in declared(group)]


_COUNTS = _of(options.Dataset, options.Columns)
_DATE, _VAR = declared(options.Columns, "date"), declared(options.Columns, "var")
_ROWS = _of(options.Rows, options.Missing, options.Period)
_FILE = _of(options.File, options.DateFormat)
_FORMAT = declared(options.Saving, "formats")
_UNNAMED_RESULTS = declared(options.Saving, "formats plot lang data_dir output_dir")
_CONVENTIONS = {"Conventions that the 2010 report leaves open": _of(options.Conventions)}
_DAYS_OR_WEEKS = {
    "Choosing rows": _ROWS,
    "Weeks": _of(options.Weeks),
    "Reading the file": _FILE,
    "Results": _of(options.Saving),
}
_TREND = [
    *declared(options.GammaOptions, "disease mean std lag weights holidays"),
    *_of(options.CaseDetails),
]
_ROUTINE = {
    "The trend": _TREND,
    "Alerts and the forecast": _of(options.Routine, options.Limits, options.Exclude),
    "Choosing rows": _ROWS,
    "Weeks": _of(options.Weeks),
}
_STORED = {"Reading the files": [*_DATE, *_FILE], "Results": _of(options.Saving)}
_RESULTS = click.Argument(["results"], nargs=-1, required=True)

COMMANDS = {
    "report": Command(
        _report,
        """The daily routine: trend, alerts and a forecast of --source, and one HTML page of them.

        \b
        python R0.py report --source ILI_RODS_all --var _numeric_

        Or make the page from stored RESULTS, of this tool or of the SAS macro.""",
        {
            "The counts": [*_of(options.Plan), *_COUNTS],
            **_ROUTINE,
            "Reading the file": _FILE,
            "Results": declared(options.Saving, "outdata formats lang data_dir output_dir"),
        },
        click.Argument(["results"], nargs=-1),
    ),
    "trend": Command(
        _trend,
        "Whether daily or weekly counts are growing, and how fast. It allows for weekdays, closed "
        "days, backlogs and holidays, and can allow for late reports and imported cases.",
        {"The counts": _COUNTS, "The model": _TREND, **_DAYS_OR_WEEKS},
    ),
    "alert": Command(
        _alert,
        "Flag the days or weeks whose counts are unusually high.",
        {
            "The counts": _COUNTS,
            "The detector (each method has its published settings as defaults)": _of(
                options.AlertOptions, options.Exclude
            ),
            **_DAYS_OR_WEEKS,
        },
    ),
    "forecast": Command(
        _forecast,
        "Forecast the next days or weeks, with 95% intervals.",
        {
            "The counts": _COUNTS,
            "The forecast": _of(
                options.Outlook, options.Hindsight, options.Holidays, options.Exclude
            ),
            "SARIMA terms (with none, the 2005 study's enterovirus model)": _of(
                options.SarimaTerms
            ),
            "More for SARIMA": _of(options.SarimaExtras),
            **_DAYS_OR_WEEKS,
        },
    ),
    "run": Command(
        _run,
        "Carry out each %Gamma call of a SAS program. The options apply to every call.",
        {
            "Beyond the macro": _of(options.Today, options.Holidays),
            "Choosing rows": _ROWS,
            "Reading the files": _FILE,
            "Results": _UNNAMED_RESULTS,
            **_CONVENTIONS,
        },
        click.Argument(["program"], type=click.Path()),
    ),
    "verify": Command(
        _verify,
        "Recompute FILE, a result of %Gamma, from its own dates and counts. If it differs, find "
        "the flags that reproduce it. Exit 0 means that the settings given match, and 1 that they "
        "do not.",
        {
            "The settings that made the file": declared(
                options.VerifyOptions, "mean std smooth disease missing"
            ),
            **_CONVENTIONS,
            "Comparing": _of(options.Tolerance),
            "Reading the file": [
                *_DATE,
                *_FILE,
                *declared(options.Saving, "data_dir output_dir lang"),
            ],
        },
        click.Argument(["file"]),
    ),
    "sensitivity": Command(
        _sensitivity,
        "R for several values of the longest serial interval, and how far the curves differ.",
        {
            "The counts": _COUNTS,
            "The serial interval": declared(
                options.SensitivityOptions, "lags disease mean std smooth"
            ),
            "Choosing rows": _ROWS,
            "Reading the file": _FILE,
            "Results": _of(options.Saving),
            **_CONVENTIONS,
        },
    ),
    "compare": Command(
        _compare,
        "For each pair of series in RESULTS, the lead at which they agree best. A result is a "
        "dataset in Output or a path, from this tool or from the SAS macro.",
        {"Choosing series, and comparing them": _of(options.CompareOptions), **_STORED},
        _RESULTS,
    ),
    "summary": Command(
        _summary,
        "Statistics and peak dates for each series in RESULTS. A result is a dataset in Output "
        "or a path, from this tool or from the SAS macro.",
        {"Choosing series, and their peaks": _of(options.SummaryOptions), **_STORED},
        _RESULTS,
    ),
    "tune": Command(
        _tune,
        "Find the c1, c2 or c3 settings that best detect past epidemics in weekly counts, and "
        "print the alert command that uses them.",
        {
            "The counts": _COUNTS,
            "The epidemics": _of(options.TuneOptions, options.Truth, options.Exclude),
            **_DAYS_OR_WEEKS,
        },
    ),
}

MAIN = Command(
    _gamma,
    """The daily reproduction number R, as the %Gamma SAS macro gives it. For example:

    \b
    python R0.py --source ILI_RODS_all --var taipei --lag 7 --smooth 7""",
    {
        "The macro's eight parameters": [
            *_COUNTS,
            *_of(options.Macro),
            *declared(options.Saving, "outdata"),
        ],
        "Beyond the macro": _of(options.Disease, options.Today, options.Holidays),
        "Choosing rows": _ROWS,
        "Reading the file": _FILE,
        "Results": _UNNAMED_RESULTS,
        **_CONVENTIONS,
    },
    epilog="""Other commands, each with its own --help:

    \b
    The daily routine:
      report       Trend, alerts and a forecast, in one HTML bulletin.
      trend        Whether counts are growing, and how fast.
      alert        Flag counts that are unusually high.
      forecast     Forecast the next days or weeks.

    \b
    Coming from the SAS macro:
      run          Carry out the %Gamma calls of a SAS program.
      verify       Check a result of the SAS macro against this tool.

    \b
    The studies' tools:
      sensitivity  R for several longest serial intervals.
      compare      Which surveillance system leads which.
      summary      Statistics and peak dates of results.
      tune         Choose alert's settings from past epidemics.""",
)
