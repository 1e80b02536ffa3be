"""Options that commands share, in the sections that --help shows."""

from pathlib import Path

import click

from gamma_macro.cli.parsing import choice, flag, option
from gamma_macro.commands.gamma import CONVENTIONS, DISEASES
from gamma_macro.core.calendars import CALENDARS
from gamma_macro.output.save import FORMATS
from gamma_macro.reading.selection import MISSING, split
from gamma_macro.words.catalogue import LANGUAGES
from gamma_macro.words.errors import check_choice


def _formats(
    _context: click.Context, _option: click.Parameter, given: tuple[str, ...]
) -> list[str]:
    formats = list(dict.fromkeys(name.lower().lstrip(".") for name in split(given)))
    for name in formats or [""] * len(given):
        check_choice("format", name, FORMATS)
    return formats or ["sas7bdat", "csv"]


SOURCE = option("--source", "NAME", "A dataset in Data, or a file's path.", required=True)
DATE = option("--date", "COLUMN", "The date. [default: admit_date, or the only date column]")
VAR = option("--var", "COLUMNS", "The counts: a name, a list, or _numeric_.", multiple=True)
COUNTS = [SOURCE, DATE, VAR]
MEAN = option("--mean", "DAYS", "Mean of the serial interval. [default: 3.6]", type=float)
STD = option("--std", "DAYS", "Its standard deviation. [default: 1.6]", type=float)
LAG = option("--lag", "DAYS", "The longest serial interval. [default: 7]", type=int)
SMOOTH = option("--smooth", "DAYS", "Moving average of R; 0 for none. [default: 7]", type=int)
DISEASE = choice("--disease", DISEASES, "Mean, SD and lag: ili is 3.6, 1.6, 7; ev is 3.7, 2.6, 15.")
OUTDATA = option("--outdata", "NAME", "The result's name in Output.")
CONVENTION = [
    choice("--weights", CONVENTIONS["weights"], "Each day's serial-interval weight."),
    choice("--empty-day", CONVENTIONS["empty_day"], "R on a day with no case."),
    choice("--warmup", CONVENTIONS["warmup"], "The first smoothed values."),
]
HOLIDAYS = option("--holidays", "COUNTRY", "Whose holidays: TW, US, ... or none.", default="TW")
TREND = [
    *(DISEASE, MEAN, STD, LAG, CONVENTION[0], HOLIDAYS),
    option("--imported", "COLUMN", "Imported cases beside --var; or a test such as COL=a,b."),
    option("--reported", "COLUMN", "The date on which each row became known; --date is the onset."),
    option("--as-of", "DATE", "With --reported: use only what was known then."),
]
EXCLUDE = option(
    "--exclude",
    "LIST",
    "Dates, weeks or ranges (2020-W10:2022-W39) not to learn from.",
    multiple=True,
)
LIMITS = [
    option(
        "--alpha",
        "P",
        "auto and farrington: the share of quiet rows that alert. [0.01]",
        type=float,
    ),
    option("--min-cases", "N", "No alert on a smaller count.", type=float),
    option("--threshold", "X", "Add V_Epidemic: 1 where the value is at least X.", type=float),
]
TODAY = [
    flag("--realtime", "Add today's R, with an interval and flags."),
    HOLIDAYS,
    flag("--cori", "Add Cori's Rt, as EpiEstim gives it."),
]
PERIOD = [
    option("--from start", "DATE", "Keep dates from this one."),
    option("--to end", "DATE", "Keep dates up to this one."),
]
GAPS = choice("--missing", MISSING, "Absent dates and blank counts.", default="error")
ROWS = [
    option("--by", "COLUMNS", "A series for each group, such as county.", multiple=True),
    option("--where", "TEST", 'Keep rows: COL=a,b COL!=a "COL<5" "COL=487*".', multiple=True),
    flag("--sum", "Add up rows that share a date and group."),
    flag("--line-list", "Each row is one case."),
    option("--per", "COLUMN", "Divide the summed counts by this summed column."),
    flag("--skip-undated", "Leave out the cases that have no readable date."),
    flag("--cumulative", "The column is a running total: use its differences."),
    flag("--across", "Time runs across the header, if that is not detected."),
    GAPS,
    option(
        "--impute", "LIST", "Dates, weeks, lunar-new-year or negative, to replace.", multiple=True
    ),
    *PERIOD,
]
CALENDAR = choice("--calendar", CALENDARS, "How weeks are numbered.", default="taiwan")
WEEKS = [
    option("--year", "COLUMN", "The year of weekly rows."),
    option("--week", "COLUMN", "The week of weekly rows."),
    flag("--weekly", "Add days up into weeks."),
    CALENDAR,
]
FILE = [
    option("--encoding", "NAME", "Such as utf-8 or cp950, if detection fails."),
    option("--sheet", "NAME", "The sheet of a workbook."),
    option("--date-format", "FORM", "roc, ymd, dmy, mdy, sas, excel, or such as %d/%m/%Y."),
]
FOLDERS = [
    option("--data-dir", "FOLDER", "Instead of Data.", type=click.Path(path_type=Path)),
    option("--output-dir", "FOLDER", "Instead of Output.", type=click.Path(path_type=Path)),
]
FORMAT = option(
    "--format formats",
    "LIST",
    f"Any of {','.join(FORMATS)}. [default: sas7bdat,csv]",
    multiple=True,
    callback=_formats,
)
LANG = choice(
    "--lang",
    LANGUAGES,
    "The language. Without it, figures and pages are in zh-TW, and messages in "
    "the computer's language; in English if redirected.",
)
RESULTS = [FORMAT, flag("--plot", "Add a PNG figure for each series."), LANG, *FOLDERS]
DAYS_OR_WEEKS = {
    "Choosing rows": ROWS,
    "Weeks": WEEKS,
    "Reading the file": FILE,
    "Results": [OUTDATA, *RESULTS],
}
STORED = click.Argument(["results"], nargs=-1, required=True)
STORED_SERIES: dict[str, list[click.Parameter]] = {
    "": [STORED],
    "Choosing series (the default is every daily R column)": [
        flag("--smoothed", "Take the smoothed R columns."),
        option("--var", "COLUMNS", "Take these columns, such as counts.", multiple=True),
        flag("--settled", "Leave out R's biased first and last days."),
        *PERIOD,
    ],
    "Reading the files": [DATE, *FILE],
}
CONVENTION_TITLE = "Conventions that the 2010 report leaves open (the first is the default)"
