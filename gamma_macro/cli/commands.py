"""The commands: what each does, and its options in the sections of --help.

A job is imported only when it runs, to keep the main command quick.
"""

from dataclasses import replace
from functools import partial

import click

from gamma_macro.cli import console
from gamma_macro.cli.parsing import Command
from gamma_macro.cli.session import Session
from gamma_macro.options import groups as options
from gamma_macro.options.checking import Declared, declared
from gamma_macro.words.messages import say


def _gamma(session: Session) -> None:
    from gamma_macro.commands.gamma import run

    session = session.with_conventions()
    session.run_job(partial(run, options=session.options(options.GammaOptions)), "R0")


def _sensitivity(session: Session) -> None:
    from gamma_macro.commands.sensitivity import run

    session = session.with_conventions(for_one_lag=False)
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

    results, provenance, read = session.stored("results")
    result = run(results, session.options(options.CompareOptions))
    session.finish(
        replace(result, name=session.name("compare"), provenance=provenance), read, "compare"
    )


def _summary(session: Session) -> None:
    from gamma_macro.commands.summary import run

    results, provenance, read = session.stored("results")
    result = run(results, session.options(options.SummaryOptions))
    session.finish(
        replace(result, name=session.name("summary"), provenance=provenance), read, "summary"
    )


def _verify(session: Session) -> int:
    from gamma_macro.cli.verify import verify

    return verify(session)


def _tune(session: Session) -> None:
    from gamma_macro.cli.tune import tune

    tune(session)


def _run(session: Session) -> None:
    from gamma_macro.cli.program import run_program

    run_program(session)


def _report(session: Session) -> int:
    from gamma_macro.cli.report import report

    only_with_source = [one for section in _ROUTINE.values() for one in section]
    return report(session, [*_VAR, *only_with_source])


def _study(session: Session) -> None:
    from gamma_macro.cli.study import study

    study(session)


def _of(*groups: type) -> list[Declared]:
    return [one for group in groups for one in declared(group)]


_COUNTS = _of(options.Dataset, options.CountColumns)
_DATE, _VAR = declared(options.CountColumns, "date"), declared(options.CountColumns, "var")
_ROWS = _of(options.RowOptions, options.Missing, options.Period)
_FILE = _of(options.File, options.DateFormat, options.Accept)
_SAVING = _of(options.Saving, options.Headings)
_UNNAMED_RESULTS = [one for one in _SAVING if one.name != "outdata"]
_CONVENTIONS = {say("Conventions that the 2010 report leaves open:"): _of(options.Conventions)}
_DAYS_OR_WEEKS = {
    say("Choosing rows:"): _ROWS,
    say("Weeks:"): _of(options.Weeks),
    say("Reading the file:"): _FILE,
    say("Results:"): _SAVING,
}
_TREND = [
    *declared(options.GammaOptions, "disease mean std lag weights holidays"),
    *_of(options.CaseDetails),
]
_ROUTINE = {
    say("The trend:"): _TREND,
    say("Alerts and the forecast:"): _of(options.Routine, options.Limits, options.Exclude),
    say("Choosing rows:"): _ROWS,
    say("Weeks:"): _of(options.Weeks),
}
_STORED = {say("Reading the files:"): [*_DATE, *_FILE], say("Results:"): _SAVING}
_RESULTS = click.Argument(["results"], nargs=-1, required=True)

COMMANDS = {
    "report": Command(
        _report,
        say(
            "Make the bulletin: a page of facts, and a staff sheet with the trend, alerts and a "
            "forecast. Give --source for one disease, --plan for several, or the names of stored "
            "results."
        ),
        "--source ILI_RODS_all --var _numeric_",
        "plan source var date by where sum line_list missing end per threshold disease "
        "reported as_of imported complete note formats outdata",
        {
            say("The counts:"): [*_of(options.Plan), *_COUNTS],
            **_ROUTINE,
            say("Reading the file:"): _FILE,
            say("Results:"): [
                *_of(
                    options.Population,
                    options.OfficersSummary,
                    options.OfficersNote,
                    options.Headings,
                ),
                *declared(options.Saving, "outdata formats lang data_dir output_dir"),
            ],
        },
        click.Argument(["results"], nargs=-1),
    ),
    "trend": Command(
        _trend,
        say(
            "Whether daily or weekly counts are growing, and how fast. It allows for weekdays, "
            "closed days, backlogs and holidays, and can allow for late reports and imported "
            "cases."
        ),
        "--source ILI_RODS_all --var taipei",
        "source var date by where sum line_list missing end per disease reported imported "
        "outdata plot",
        {say("The counts:"): _COUNTS, say("The model:"): _TREND, **_DAYS_OR_WEEKS},
    ),
    "alert": Command(
        _alert,
        say("Flag the days or weeks whose counts are unusually high."),
        "--source EV_weekly --var total",
        "source var date by where sum line_list missing end weekly method threshold min_cases"
        " outdata plot",
        {
            say("The counts:"): _COUNTS,
            say("The detector (each method has its published settings as defaults):"): _of(
                options.AlertOptions, options.Exclude
            ),
            **_DAYS_OR_WEEKS,
        },
    ),
    "forecast": Command(
        _forecast,
        say("Forecast the next days or weeks, with 95% intervals."),
        "--source EV_weekly --var total",
        "source var date by where sum line_list missing weekly model horizon backtest exclude"
        " outdata plot",
        {
            say("The counts:"): _COUNTS,
            say("The forecast:"): _of(
                options.Outlook, options.Hindsight, options.Holidays, options.Exclude
            ),
            say("SARIMA terms (with none, the 2005 study's enterovirus model):"): _of(
                options.SarimaTerms
            ),
            say("More for SARIMA:"): _of(options.SarimaExtras, options.CovariateSource),
            **_DAYS_OR_WEEKS,
        },
    ),
    "run": Command(
        _run,
        say(
            "Carry out each %Gamma call of a SAS program. If that replaces a result of the macro, "
            "keep it and say whether it matches. The options apply to every call."
        ),
        "examples/R0.sas",
        "missing where realtime formats data_dir output_dir",
        {
            say("Beyond the macro:"): _of(options.TodayOptions, options.Holidays),
            say("Choosing rows:"): _ROWS,
            say("Reading the files:"): _FILE,
            say("Results:"): _UNNAMED_RESULTS,
            **_CONVENTIONS,
        },
        click.Argument(["program"], type=click.Path()),
    ),
    "verify": Command(
        _verify,
        say(
            "Recompute a result of %Gamma from its own dates and counts. If it differs, find the "
            "options that reproduce it. Give a folder or a pattern to check many. Exit 0 means "
            "that the settings given match, and 1 that they do not."
        ),
        "Output/ili_rods_r0.sas7bdat",
        "mean std smooth disease missing settled tolerance save",
        {
            say("The settings that made the file:"): declared(
                options.VerifyOptions, "mean std smooth disease missing"
            ),
            **_CONVENTIONS,
            say("Comparing:"): _of(options.Matching, options.SaveConventions),
            say("Reading the file:"): [
                *_DATE,
                *_FILE,
                *declared(options.Saving, "data_dir output_dir lang"),
            ],
        },
        click.Argument(["file"]),
    ),
    "study": Command(
        _study,
        say(
            "The 2010 report's analysis, from a plan with a section for each surveillance system: "
            "each one's R, and a document with the report's tables and figures. A section takes "
            "the main command's options as its keys."
        ),
        "--plan examples/study.ini --format sas7bdat,csv,docx",
        "plan period all_days title formats outdata lang",
        {
            say("The study:"): _of(options.Plan, options.StudyOptions),
            say("The macro's eight parameters:"): [
                *_COUNTS,
                *_of(options.Macro),
                *declared(options.Saving, "outdata"),
            ],
            say("Beyond the macro:"): _of(options.Disease, options.TodayOptions, options.Holidays),
            say("Choosing rows:"): _ROWS,
            say("Reading the file:"): _FILE,
            say("Results:"): _UNNAMED_RESULTS,
            **_CONVENTIONS,
        },
    ),
    "sensitivity": Command(
        _sensitivity,
        say("R for several values of the longest serial interval, and how far the curves differ."),
        "--source ILI_RODS_all --var total --lags 4,7,10",
        "source var date by where sum line_list missing lags disease outdata plot",
        {
            say("The counts:"): _COUNTS,
            say("The serial interval:"): declared(
                options.SensitivityOptions, "lags disease mean std smooth"
            ),
            say("Choosing rows:"): _ROWS,
            say("Reading the file:"): _FILE,
            say("Results:"): _SAVING,
            **_CONVENTIONS,
        },
    ),
    "compare": Command(
        _compare,
        say(
            "Find which of two series runs ahead of the other, and by how many days or weeks. "
            "Name the results to compare: datasets in Output or paths, from this tool or from the "
            "SAS macro."
        ),
        "rods nhi --smoothed",
        "smoothed all_days var start end max_lag outdata plot",
        {say("Choosing series, and comparing them:"): _of(options.CompareOptions), **_STORED},
        _RESULTS,
    ),
    "summary": Command(
        _summary,
        say(
            "Statistics and peak dates for each series in the results named. A result is a "
            "dataset in Output or a path, from this tool or from the SAS macro."
        ),
        "rods nhi --smoothed",
        "smoothed all_days var start end period outdata plot",
        {say("Choosing series, and their peaks:"): _of(options.SummaryOptions), **_STORED},
        _RESULTS,
    ),
    "tune": Command(
        _tune,
        say(
            "Find the c1, c2 or c3 settings that best detect past epidemics in weekly counts, and"
            " print the alert command that uses them."
        ),
        "--source EV_weekly --var total --seasons 3-7,9-11",
        "source var date by where sum line_list missing weekly seasons truth validate_from outdata",
        {
            say("The counts:"): _COUNTS,
            say("The epidemics:"): _of(options.TuneOptions, options.Truth, options.Exclude),
            **_DAYS_OR_WEEKS,
        },
    ),
}

MAIN = Command(
    _gamma,
    say(
        "The daily reproduction number R, as the %Gamma SAS macro gives it. Each of the other"
        " commands has its own --help."
    ),
    "--source ILI_RODS_all --var taipei --lag 7 --smooth 7",
    "source date var mean std lag smooth outdata",
    {
        say("The macro's eight parameters:"): [
            *_COUNTS,
            *_of(options.Macro),
            *declared(options.Saving, "outdata"),
        ],
        say("Beyond the macro:"): _of(options.Disease, options.TodayOptions, options.Holidays),
        say("Choosing rows:"): _ROWS,
        say("Reading the file:"): _FILE,
        say("Results:"): _UNNAMED_RESULTS,
        **_CONVENTIONS,
    },
    others={
        say("The weekly routine:"): {
            "report": say("A bulletin of facts, and a staff sheet with the verdicts."),
            "trend": say("Whether counts are growing, and how fast."),
            "alert": say("Flag counts that are unusually high."),
            "forecast": say("Forecast the next days or weeks."),
        },
        say("Coming from the SAS macro:"): {
            "run": say("Carry out the %Gamma calls of a SAS program."),
            "verify": say("Check a result of the SAS macro against this tool."),
        },
        say("The studies' tools:"): {
            "study": say("The 2010 report's tables and figures, from one plan."),
            "sensitivity": say("R for several longest serial intervals."),
            "compare": say("Which surveillance system leads which."),
            "summary": say("Statistics and peak dates of results."),
            "tune": say("Choose alert's settings from past epidemics."),
        },
    },
)
