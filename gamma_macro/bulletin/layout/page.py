"""The bulletin as one HTML page that needs no network. It lays out what the chapters say."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from gamma_macro.bulletin.briefing import Briefing
from gamma_macro.bulletin.chapter import Bulletin, Chapter
from gamma_macro.bulletin.layout import charts, look, tiles
from gamma_macro.core.privacy import masked
from gamma_macro.core.status import interval_used
from gamma_macro.version import VERSION
from gamma_macro.words.messages import Line, Message, amount, say


def web_page(bulletin: Bulletin, language: str) -> bytes:
    page = _template(language).render(language=language, version=VERSION, bulletin=bulletin)
    return page.lstrip().encode(errors="replace")


@cache
def _template(language: str) -> Template:
    def text(line: Line) -> str:
        return line if isinstance(line, str) else line.text(language)

    pages = Environment(
        loader=PackageLoader(__package__ or "", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"text": text}
    pages.globals |= {
        "_": lambda template, **values: text(Message(template).fill(**values)),
        "charts": charts,
        "look": look,
        "tiles": tiles,
        "sources": _sources,
        "forecast_of": _forecast,
    }
    return pages.get_template("page.html")


def _forecast(row: Briefing) -> list[Line]:
    """For the appendix: next week's forecast, or the next day's, and any cautions."""
    if not (part := row.forecast) or not part.status.forecast:
        return []
    series, status = part
    first = row.ahead[0] if row.ahead else status.forecast[0]
    value, low, high = (
        amount(own or 0) if row.is_rate else f"{own or 0:,.0f}"
        for own in (first.value, first.low, first.high)
    )
    shown = value if first.low is None else f"{value} ({low}–{high})"
    fit_to = series.parameters.get("fit_to")
    cautions = {
        say("a rise is forecast"): status.rise_forecast,
        say("unusual counts: unreliable"): status.unusual_counts,
        say("no recent reports: unreliable"): status.silent,
        say("from counts to {date}").fill(date=str(fit_to)): fit_to,
    }
    dated = shown if row.ahead else f"{series.when(first.date)} {shown}"
    return [dated, *(caution for caution, holds in cautions.items() if holds)]


def _sources(chapter: Chapter) -> dict[str, Any]:
    """Each thing once, though several results record it."""
    results, provenance = chapter.topic.results, chapter.topic.results[0].provenance
    settings = [
        f"{name} = {_as_typed(value)}"
        for result in results
        for name, value in {**result.provenance.reading, **result.parameters}.items()
        if (value or name == "smooth") and value != "error"
        if not name.startswith(
            ("serial_interval_weights", "unreported", "total", "default_", "in_")
        )
    ]
    of_groups = [r for r in results if not any(t.added_up for t in (r.dated.totals or {}).values())]
    notes = [
        *(n for r in of_groups for n in r.notes),
        *(n for r in results for n in r.opening_notes),
    ]
    trends = [row.trend.series for row in chapter.topic.everything[:1] if row.trend]
    return {
        "results": [result.name for result in chapter.topic.results],
        "inputs": {path.name: digest for path, digest in provenance.inputs.items()},
        "created": provenance.created[:16].replace("T", " "),
        "settings": list(dict.fromkeys(settings)),
        "intervals": [interval_used(series.parameters) for series in trends],
        "warnings": [remark for remark in dict.fromkeys(notes) if remark.level == "warning"],
        "notes": [remark for remark in dict.fromkeys(notes) if remark.level != "warning"],
    }


def _as_typed(value: object) -> str:
    values = value if isinstance(value, list | tuple) else [value]
    return ", ".join(masked(str(one)) for one in values)
