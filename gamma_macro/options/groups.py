"""Every option, once: its name, type, default and help.

The command line, the Python keywords with their documentation, and the run record are all made
from the groups below. `checking.py` turns whatever an edge was given into one of them, checked
and complete. The rest of the code reads that: `selection["by"]`.
"""

import datetime
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypedDict

from gamma_macro.core.calendars import CALENDARS
from gamma_macro.core.status import IN_DOUBT
from gamma_macro.options.diseases import DISEASES, intervals_for_help, lags_for_help
from gamma_macro.published.detectors import METHODS
from gamma_macro.published.wallinga_teunis import EMPTY_DAY, WARMUP, WEIGHTS
from gamma_macro.words.catalogue import LANGUAGES
from gamma_macro.words.messages import Message, say
from gamma_macro.words.suspicions import Suspicion

Names = str | Iterable[str]  # the option may be repeated
Lags = int | Iterable[int]  # written as 1,2,5 or 0-4
When = str | datetime.date  # a date or a week

MISSING = ("error", "zero", "interpolate", "skip")
ALERT_METHODS = (*METHODS, "auto", "farrington")  # their records are in commands/alert_methods.py
FORMATS = ("sas7bdat", "csv", "xpt", "xlsx")
_LONGEST = 400  # rows, of a forecast's lag or horizon


class Option(NamedTuple):
    help: str | Message  # text is a template, with its Chinese in the catalogue
    shown_as: str = ""  # the value's name in --help
    default: object = None  # if None: False for a flag, and no names for Names
    choices: Collection[str] = ()
    between: tuple[float, float] = (0, 0)  # of a number
    spelled: str = ""  # on the command line, where that is not its name

    @property
    def message(self) -> Message:
        return self.help if isinstance(self.help, Message) else Message(self.help)


# ---- Reading


class Dataset(TypedDict, total=False):
    source: Annotated[
        str, Option('A dataset in Data, a path, or files such as "ili_*.csv".', "NAME")
    ]


class DateColumn(TypedDict, total=False):
    date: Annotated[
        str | None, Option("The date. [default: admit_date, or the only date column]", "COLUMN")
    ]


class CountColumns(DateColumn, total=False):
    var: Annotated[
        Names,
        Option('The counts: a name, a list, _numeric_, or a sum such as "north=a+b".', "COLUMNS"),
    ]


class Period(TypedDict, total=False):
    start: Annotated[When | None, Option("Keep dates from this one.", "DATE", spelled="from")]
    end: Annotated[When | None, Option("Keep dates up to this one.", "DATE", spelled="to")]


class Missing(TypedDict, total=False):
    missing: Annotated[
        str, Option("What to do about absent dates and blank counts.", "", "error", MISSING)
    ]


class RowOptions(TypedDict, total=False):
    by: Annotated[Names, Option("A series for each group, such as county.", "COLUMNS")]
    where: Annotated[
        Names,
        Option(
            'Keep the rows that pass a test, such as COL=a,b or COL!=a or "COL<5" or "COL=487*".',
            "TEST",
        ),
    ]
    born: Annotated[
        str | None, Option("Birth dates: adds the column age, for --where and --by.", "COLUMN")
    ]
    bands: Annotated[
        Names,
        Option(
            'For --by, put a column\'s values in bands, as in "age=0-4,5-14,15-64,65+".', "BANDS"
        ),
    ]
    lookup: Annotated[
        Names | Mapping[str, Any],  # in Python, also a DataFrame or "regions" for each column
        Option(
            "Add columns of labels, for --by and --where: COL=regions adds each county's region, "
            "and COL=FILE the columns of your own table.",
            "COL=TABLE",
        ),
    ]
    sum: Annotated[bool, Option("Add up rows that share a date and group.")]
    line_list: Annotated[bool, Option("Each row is one case, and a day without rows has none.")]
    id: Annotated[
        str | None,
        Option(
            "The column that identifies a case, so that each is counted once; or A,B if it takes "
            "several.",
            "COLUMN",
        ),
    ]
    keep: Annotated[
        str | None,
        Option(
            "With --id, what a case's rows are: corrections, of which the last stands; or parts "
            "such as diagnoses, of which any may pass --where.",
            choices=("last", "any"),
        ),
    ]
    per: Annotated[
        str | None,
        Option(
            "The column that the counts are out of, such as all visits, to give a share.", "COLUMN"
        ),
    ]
    skip_undated: Annotated[bool, Option("Leave out the cases that have no readable date.")]
    cumulative: Annotated[bool, Option("The column is a running total: use its differences.")]
    across: Annotated[
        bool, Option("The dates are in the header row. Give this only if that is not detected.")
    ]
    impute: Annotated[
        Names,
        Option(
            "Replace these counts by the mean of their neighbours: give dates, weeks, "
            "lunar-new-year or negative.",
            "LIST",
        ),
    ]


class Weeks(TypedDict, total=False):
    year: Annotated[
        str | None, Option("The year of weekly rows, or a year such as 2024.", "COLUMN")
    ]
    week: Annotated[str | None, Option("The week of weekly rows.", "COLUMN")]
    weekly: Annotated[bool, Option("Add days up into weeks.")]
    calendar: Annotated[str, Option("How weeks are numbered.", "", "taiwan", CALENDARS)]


class DateFormat(TypedDict, total=False):
    date_format: Annotated[
        str | None,
        Option(
            "How dates are written: roc, ymd, dmy, mdy, sas, excel, or a pattern such as %d/%m/%Y.",
            "FORM",
        ),
    ]


class File(TypedDict, total=False):
    encoding: Annotated[
        str | None,
        Option(
            "The file's encoding, such as utf-8 or cp950 (Big5), if it is not detected.", "NAME"
        ),
    ]
    sheet: Annotated[
        str | None, Option('The sheet of a workbook, or "20*" to stack several.', "NAME")
    ]


class Accept(TypedDict, total=False):
    accept: Annotated[
        Names,
        Option(
            "Go on despite a suspicion or a doubt that you have checked. Its message has the code.",
            "CODES",
            choices=(*Suspicion, *sorted(IN_DOUBT)),
        ),
    ]


class Exclude(TypedDict, total=False):
    exclude: Annotated[
        Names,
        Option(
            "Do not learn what is usual from these dates, weeks or ranges, such as "
            "2020-W10:2022-W39.",
            "LIST",
        ),
    ]


class CaseDetails(TypedDict, total=False):
    imported: Annotated[
        str | None,
        Option(
            "A column of imported cases; or a test that marks the imported rows, such as COL=a,b.",
            "COLUMN",
        ),
    ]
    reported: Annotated[
        str | None,
        Option(
            "The column with the date on which each case entered the file, to allow for late "
            "reports. --date is then the onset.",
            "COLUMN",
        ),
    ]
    as_of: Annotated[
        When | None,
        Option(
            "With --reported: redo a past date, with only the cases that were known then.", "DATE"
        ),
    ]
    complete: Annotated[
        float | str | None,
        Option("How complete the last row usually is, such as 95%.", "SHARE", between=(0, 100)),
    ]


class Covariate(TypedDict, total=False):
    covariate: Annotated[str | None, Option("A predictor, such as temperature.", "COLUMN")]


class CovariateSource(TypedDict, total=False):
    covariate_source: Annotated[
        str | None, Option("Read --covariate from this other dataset, by date or week.", "NAME")
    ]


class Truth(TypedDict, total=False):
    truth: Annotated[
        str | None,
        Option(
            "A column with 1 for epidemic weeks and 0 for the rest, in place of --seasons.",
            "COLUMN",
        ),
    ]


class AnyRows(RowOptions, Missing, Period, DateFormat, Accept):
    """What every command on counts takes."""


class Selection(
    CountColumns, AnyRows, Weeks, File, Exclude, CaseDetails, Covariate, CovariateSource, Truth
):
    """What to read, and how. It is the run record's "reading"."""


# ---- R, and the trend


class Macro(TypedDict, total=False):
    mean: Annotated[
        float | None,
        Option("Mean of the serial interval. [default: 3.6]", "DAYS", between=(0.01, 365)),
    ]
    std: Annotated[
        float | None, Option("Its standard deviation. [default: 1.6]", "DAYS", between=(0.01, 365))
    ]
    lag: Annotated[
        int | None,
        Option(
            "The longest serial interval. [default: 7, or more for a longer --mean]",
            "DAYS",
            between=(1, 365),
        ),
    ]
    smooth: Annotated[
        int, Option("The days in the moving average of R; 0 for none.", "DAYS", 7, between=(0, 365))
    ]


class Disease(TypedDict, total=False):
    disease: Annotated[
        str | None,
        Option(
            say("Sets --mean, --std and --lag: {intervals:;}.").fill(
                intervals=intervals_for_help()
            ),
            choices=DISEASES,
        ),
    ]


class Weights(TypedDict, total=False):
    weights: Annotated[
        str | Iterable[float],
        Option(
            "The weight of each day of the serial interval. List a number for each day up to "
            "--lag, such as 0.2,0.5,0.3, or name a rule.",
            default="density",
            choices=WEIGHTS,
        ),
    ]


class Conventions(Weights, total=False):
    empty_day: Annotated[str, Option("R on a day with no case.", "", "zero", EMPTY_DAY)]
    warmup: Annotated[
        str,
        Option(
            "What to give for the first smoothed values, before there are enough days.",
            "",
            "missing",
            WARMUP,
        ),
    ]


class Holidays(TypedDict, total=False):
    holidays: Annotated[
        str,
        Option(
            "Days off: a country (TW, US, ...) or none, and any dates or ranges, as in "
            "TW,2024-07-24:2024-07-25.",
            "LIST",
            "TW",
        ),
    ]


class TodayOptions(TypedDict, total=False):
    interval: Annotated[bool, Option("Add a 95% interval for the smoothed R.")]
    realtime: Annotated[bool, Option("Add today's R, with an interval and flags.")]
    cori: Annotated[bool, Option("Add Cori's Rt, as EpiEstim gives it.")]


class GammaOptions(Macro, Disease, Conventions, TodayOptions, Holidays):
    """trend takes those of them that do not concern smoothing."""


class SensitivityOptions(GammaOptions, total=False):
    lags: Annotated[
        Lags | None,
        Option(
            say("The values of --lag to try. [default: {lags:;}]").fill(lags=lags_for_help()),
            "LIST",
            between=(1, 365),
        ),
    ]


class Matching(TypedDict, total=False):
    settled: Annotated[bool, Option("Leave out R's biased first and last days.")]
    tolerance: Annotated[
        float | None,
        Option(
            "How far a value may differ and still match. [default: the file's rounding]",
            "NUMBER",
            between=(0, 1),
        ),
    ]


class SaveConventions(TypedDict, total=False):
    save: Annotated[
        bool, Option("Keep the conventions that match in R0.ini, as the defaults of later runs.")
    ]


class VerifyOptions(GammaOptions, Missing, Matching):
    pass


# ---- Alerts


class Detector(TypedDict, total=False):
    method: Annotated[
        str, Option("The rule. auto has the fewest false alerts.", "", "auto", ALERT_METHODS)
    ]
    k: Annotated[
        float | None, Option("The allowance, in standard deviations.", "NUMBER", between=(0, 100))
    ]
    h: Annotated[
        float | None, Option("The limit, in standard deviations.", "NUMBER", between=(0.001, 1000))
    ]
    baseline: Annotated[
        int | None,
        Option(
            "The days or weeks to compare with; or the years, for methods that compare with "
            "past seasons.",
            "N",
            between=(2, 365),
        ),
    ]


class Limits(TypedDict, total=False):
    alpha: Annotated[
        float | None,
        Option(
            "auto and farrington: the share of quiet rows that alert. [default: 0.01]",
            "P",
            between=(1e-6, 0.5),
        ),
    ]
    min_cases: Annotated[
        float | None, Option("No alert on a smaller count.", "N", between=(0, 1e12))
    ]
    threshold: Annotated[
        float | str | None,
        Option("The epidemic threshold: a count, or a share such as 11%.", "X", between=(0, 1e12)),
    ]


class AlertOptions(Detector, Limits, Holidays):
    pass


class Validation(TypedDict, total=False):
    validate_from: Annotated[
        When | None, Option("Hold out the weeks from here on, as a test.", "DATE")
    ]


class TuneOptions(Validation, total=False):
    seasons: Annotated[
        str | None, Option("Months in which to look for an epidemic, such as 3-6,10-1.", "MONTHS")
    ]


# ---- Forecasts


class Outlook(TypedDict, total=False):
    model: Annotated[
        str | None, Option("auto needs no settings. [default: auto]", choices=("auto", "sarima"))
    ]
    horizon: Annotated[
        int | None,
        Option(
            "Days or weeks to forecast. [default: 4; a year with --align]",
            "N",
            between=(1, _LONGEST),
        ),
    ]


class Hindsight(TypedDict, total=False):
    backtest: Annotated[
        int | None,
        Option(
            "Forecast from each of the last N rows, and score those forecasts.",
            "N",
            between=(1, 5000),
        ),
    ]
    fit_to: Annotated[
        When | None, Option("Fit up to here, and show later counts beside it.", "DATE")
    ]
    align: Annotated[
        bool,
        Option(
            "Shift the forecast so that its season starts when the one seen after --fit-to did."
        ),
    ]


class SarimaTerms(TypedDict, total=False):
    ar: Annotated[
        Lags | None, Option("Autoregressive lags, such as 1,2,5.", "LIST", between=(1, _LONGEST))
    ]
    ma: Annotated[Lags | None, Option("Moving-average lags.", "LIST", between=(1, _LONGEST))]
    sar: Annotated[int | None, Option("Seasonal AR order.", "N", between=(0, 3))]
    sma: Annotated[int | None, Option("Seasonal MA order.", "N", between=(0, 3))]
    diff: Annotated[int | None, Option("Differences.", "N", between=(0, 3))]
    seasonal_diff: Annotated[int | None, Option("Seasonal differences.", "N", between=(0, 3))]
    constant: Annotated[bool, Option("A constant in the differenced series.")]


class SarimaExtras(Covariate, total=False):
    covariate_lags: Annotated[
        Lags | None, Option("Its lags, such as 0-4. [default: 0]", "LIST", between=(0, _LONGEST))
    ]
    period: Annotated[
        int | None,
        Option("Rows in a season. [default: 52 weeks, 7 days]", "N", between=(2, _LONGEST)),
    ]
    log: Annotated[bool, Option("Fit log(1 + count).")]
    outliers: Annotated[
        bool, Option("Find spikes, level shifts and temporary changes, and allow for them.")
    ]
    critical: Annotated[
        float | None, Option("The |t| of an outlier. [default: 3 to 4]", "T", between=(2, 100))
    ]
    step: Annotated[When | Iterable[When], Option("A lasting change from this date.", "DATE")]


class ForecastOptions(Outlook, Hindsight, SarimaTerms, SarimaExtras, Holidays):
    pass


# ---- The routine, which takes only some options of alert and forecast


class Plan(TypedDict, total=False):
    plan: Annotated[
        str | None, Option("An .ini file with a section for each chapter, or each system.", "FILE")
    ]


class OfficersNote(TypedDict, total=False):
    note: Annotated[str | None, Option("Your own words, to be printed in the chapter.", "TEXT")]


class OfficersSummary(TypedDict, total=False):
    summary: Annotated[
        str | None, Option("Your overall assessment, to be printed under the title.", "TEXT")
    ]


class Population(TypedDict, total=False):
    population: Annotated[
        str | None, Option("A table of each place's population, for cases per 100,000.", "FILE")
    ]


class Headings(TypedDict, total=False):
    title: Annotated[str | None, Option("The heading of the page, or of each figure.", "TEXT")]
    source_name: Annotated[
        str | None, Option("What to call the source there, in place of the file's name.", "TEXT")
    ]


class Routine(TypedDict, total=False):
    method: Annotated[str, Option("The alert rule.", "", "auto", ALERT_METHODS)]
    horizon: Annotated[
        int | None,
        Option(
            "Days or weeks to forecast. [default: 4 weeks, or 14 days]", "N", between=(1, _LONGEST)
        ),
    ]


class RoutineOptions(Routine, GammaOptions, Limits):
    pass


# ---- Stored results


class StoredSeries(Period, total=False):
    smoothed: Annotated[bool, Option("Take the smoothed R columns.")]
    var: Annotated[Names, Option("Take these columns, and not every daily R.", "COLUMNS")]
    settled: Annotated[
        bool, Option("Leave out R's biased days. This is the default.", default=True)
    ]
    all_days: Annotated[bool, Option("Keep R's biased days, as the 2010 report's tables do.")]


class CompareOptions(StoredSeries, total=False):
    max_lag: Annotated[
        int, Option("The longest lead, in days or weeks.", "N", 14, between=(0, 365))
    ]
    whole_series: Annotated[
        bool, Option("Use each series' whole mean and sum of squares, as ccf in R does.")
    ]


class SummaryOptions(StoredSeries, total=False):
    period: Annotated[
        str, Option("Give a peak for each of these periods.", "", "quarter", ("quarter", "year"))
    ]


class StudyOptions(TypedDict, total=False):
    period: Annotated[
        str | None,
        Option("The dates for the statistics of R, such as 2009-08-04:2009-12-31.", "DATE:DATE"),
    ]
    all_days: Annotated[bool, Option("Keep R's biased days, as the 2010 report's tables do.")]


# ---- Saving


class Saving(TypedDict, total=False):
    outdata: Annotated[str | None, Option("The result's name in Output.", "NAME")]
    formats: Annotated[
        Names,
        Option(
            "Any of sas7bdat,csv,xpt,xlsx; for a page also docx. [default: sas7bdat,csv]",
            "LIST",
            spelled="format",
        ),
    ]
    plot: Annotated[bool, Option("Add a PNG figure for each series.")]
    lang: Annotated[
        str | None,
        Option(
            "The language. Without it, figures and pages are in zh-TW. Messages then follow the "
            "computer's language, but are in English when sent to a file.",
            choices=LANGUAGES,
        ),
    ]
    data_dir: Annotated[
        Path | None,
        Option(
            "Read datasets from this folder. Results then go to the Output beside it.", "FOLDER"
        ),
    ]
    output_dir: Annotated[Path | None, Option("Write the results to this folder.", "FOLDER")]
