"""tune, which ends by printing the alert command for what it chose."""

import re
from collections.abc import Iterator, Mapping
from functools import partial

from gamma_macro.cli import console
from gamma_macro.cli.session import Session
from gamma_macro.commands.findings import MOST_LINES, shortened
from gamma_macro.commands.tune import run
from gamma_macro.core.counts import Counts
from gamma_macro.options.checking import Declared, declared, items
from gamma_macro.options.groups import Saving, Selection, TuneOptions
from gamma_macro.reading.counting.grid import BLANK_GROUP
from gamma_macro.words.messages import say


def tune(session: Session) -> None:
    result = session.run_job(partial(run, options=session.options(TuneOptions)), "tune")
    assert result.counts
    lines = [
        _alert_command(session, result.counts, result.counts.names.index(name), *shown["chosen"])
        for name, shown in result.details.items()
    ]
    console.show([say("To use it, run:"), *shortened(lines[:MOST_LINES], len(lines))])


def _alert_command(
    session: Session, counts: Counts, series: int, method: str, k: float, h: float
) -> str:
    """The same reading of the same file, narrowed to this series."""
    group, variable = divmod(series, len(counts.prefixes))
    tests = [
        f"{column}={'' if label == BLANK_GROUP else label}"
        for column, label in counts.groups.iloc[group].items()
    ]
    where = [*items(session.selection["where"]), *tests]
    narrowed = session.selection | {
        "var": counts.prefixes[variable],
        "where": where,
        "end": None,
        "truth": None,
    }
    words = ["--source", *session.names("source"), *_spelled(declared(Selection), narrowed)]
    words += _spelled(declared(Saving, "data_dir output_dir"), session.saving)
    words += ["--method", method, "--k", f"{k:g}", "--h", f"{h:g}"]
    if len(counts.values) > 1:
        name = re.sub(r"\W+", "_", f"alert_{series + 1}_{counts.names[series]}")
        words += ["--outdata", name[:40]]
    # Double quotes serve both Windows' Command Prompt and POSIX shells.
    safe = (word if re.fullmatch(r"[\w.:/+-]+", word) else f'"{word}"' for word in words)
    return f"{session.program.removesuffix(' tune')} alert {' '.join(safe)}"


def _spelled(options: list[Declared], values: Mapping[str, object]) -> Iterator[str]:
    for one in options:
        if (value := values[one.name]) is True:
            yield one.spelled
        elif value != one.default:
            for item in items(value):
                yield from (one.spelled, str(item))
