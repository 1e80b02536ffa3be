"""The bulletin: one HTML page that needs no network."""

import base64
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gamma_macro.core import suffixes
from gamma_macro.core.arrays import DAY
from gamma_macro.core.briefing import Briefing, uncounted
from gamma_macro.core.panel import Panel
from gamma_macro.core.series import Series
from gamma_macro.core.status import OLD_AFTER_DAYS, PHRASES, Direction, Doubt, interval_used
from gamma_macro.output.figures import style
from gamma_macro.output.figures.canvas import Canvas
from gamma_macro.output.figures.plots import (
    draw_alerts,
    draw_forecast,
    draw_level,
    draw_r,
    draw_trend_r,
)
from gamma_macro.version import VERSION
from gamma_macro.words.messages import Message, Progress, amount, listing, say

_MOST_DRAWN = 24  # series: every county, but a page of every township would not be read
_MOST_NAMED = 12
_SIGNS = dict(zip(Direction, "▲△○▽▼", strict=True))


def bulletin(
    briefings: Sequence[Briefing],
    panels: Sequence[Panel],
    left_out: Sequence[Message],
    language: str,
    today: date,
    progress: Progress,
) -> tuple[str, list[Message]]:
    """The page, and notes about fonts."""
    # A figure keeps its own warning, since it may be copied into slides.
    canvases = {mark: Canvas(language, "", mark) for mark in {b.synthetic for b in briefings}}
    images = []
    for briefing in briefings[:_MOST_DRAWN]:
        canvas = canvases[briefing.synthetic]
        png = canvas.png(partial(chart, canvas, briefing), dpi=100)
        images.append(base64.b64encode(png).decode())
        progress(len(images) / min(len(briefings), _MOST_DRAWN))
    pages = Environment(
        loader=PackageLoader(__package__ or "", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"amount": amount, "sparkline": sparkline}
    page = pages.get_template("page.html").render(
        language=language,
        _=lambda template, **values: Message(template).fill(**values).text(language),
        phrase=lambda verdict: PHRASES[verdict].text(language),
        today=today,
        age=_age(briefings, today),
        old_after=OLD_AFTER_DAYS,
        version=VERSION,
        briefings=briefings,
        images=images,
        left_out=left_out,
        opening=_opening(briefings) | dict.fromkeys(uncounted(panels), True),
        signs=_SIGNS,
        index=sorted((b.name, place) for place, b in enumerate(briefings, 1)),
        intervals=dict.fromkeys(
            interval_used(b.parts["trend"].series.parameters)
            for b in briefings
            if "trend" in b.parts
        ),
        sources=[_source(panel) for panel in panels],
    )
    return page, [remark for canvas in canvases.values() for remark in canvas.notes()]


def _opening(briefings: Sequence[Briefing]) -> dict[Message, bool]:
    """A few sentences, and whether each is a worry. None calls calm what was not judged."""
    sentences = {}

    def tell(sentence: Message, rows: Sequence[Briefing], **more: object) -> None:
        if rows:
            names = listing((row.name for row in rows), _MOST_NAMED)
            sentences[sentence.fill(count=len(rows), series=names, **more)] = True

    sound = [b for b in briefings if not set(b.doubts) - {Doubt.HOLIDAY, Doubt.RATE}]
    directed = sum(bool(b.r and b.r.status.direction) for b in sound)
    tell(say("Growing ({count}): {series}."), [b for b in briefings if b.growing])
    if directed and not sentences:
        calm = say("No clear growth in the {count:,} series with enough sound data.")
        sentences[calm.fill(count=directed)] = False
    tell(say("Likely growing ({count}): {series}."), [b for b in briefings if b.likely_growing])
    judged = sum(any(status.alert is not None for status in b.statuses) for b in briefings)
    tell(say("Alerting ({count}): {series}."), alerting := [b for b in briefings if b.alerting])
    if judged and not alerting:
        calm = say("None of the {count:,} series with a baseline is alerting.")
        sentences[calm.fill(count=judged)] = False
    over = [b for b in briefings if any(s.epidemic for s in b.statuses)]
    tell(say("At or above the threshold ({count}): {series}."), over)
    for doubt in Doubt:
        doubted = [b for b in briefings if doubt in b.doubts]
        tell(say("In doubt, {doubt} ({count}): {series}."), doubted, doubt=PHRASES[doubt])
    return sentences


def _age(briefings: Sequence[Briefing], today: date) -> int:
    """The days since the latest counts ended."""
    parts = [part for briefing in briefings for part in briefing.parts.values()]
    ages = [(today - p.status.date).days - p.series.step + 1 for p in parts if p.status.date]
    return min(ages, default=0)


def _source(panel: Panel) -> dict[str, Any]:
    days = np.concatenate([s.days[~np.isnan(s.numbers()) | (not s.has(""))] for s in panel.series])
    record = panel.record
    settings = record.parameters | record.section("reading")
    return {
        "name": panel.name,
        "synthetic": panel.synthetic,
        "period": [
            panel.series[0].when(day) for day in np.sort(days)[[0, -1] if len(days) else []]
        ],
        "inputs": record.inputs,
        "created": str(record.content.get("created", ""))[:16].replace("T", " "),
        "settings": [
            f"{name} = {', '.join(map(str, value)) if isinstance(value, list) else value}"
            for name, value in settings.items()
            if (value or name == "smooth")
            and value != "error"
            and name != "serial_interval_weights"
        ],
        "notes": [*record.notes, *panel.notes],
    }


_RECENT = {1: 120, 7: 105}  # rows, by the days in a row
_WIDTH = 11.2  # inches; three series then fit on a page of A4
_SPARK = {1: 28, 7: 13}


def chart(canvas: Canvas, briefing: Briefing) -> Figure:
    """The counts with all that is said of them, and R below. Days and weeks need an axis each."""
    parts = briefing.parts
    steps = sorted({part.series.step for part in parts.values()})
    heights = [1.7 / len(steps) ** 0.5] * len(steps) + [1.0] * bool(briefing.r)
    rows = canvas.reused(heights, _WIDTH)
    last = max(part.series.days[part.series.horizon.start - 1] for part in parts.values())
    first = last - (_RECENT[steps[0]] - 1) * steps[0] * DAY

    def shown(series: Series) -> slice:
        return slice(int(np.searchsorted(series.days, first)), None)

    for axes, step in zip(rows, steps, strict=False):
        alike = {kind: part.series for kind, part in parts.items() if part.series.step == step}
        _draw_counts(canvas, axes, alike, shown)
    if trend := parts.get("trend"):
        draw_trend_r(canvas, rows[-1], trend.series, shown(trend.series))
    elif r := parts.get("r"):
        draw_r(canvas, rows[-1], r.series, r.status, shown(r.series))
    days = np.unique(np.concatenate([p.series.days[shown(p.series)] for p in parts.values()]))
    style.date_axis(rows[-1], days, steps[-1])
    return style.figure_of(rows[-1])


def _draw_counts(
    canvas: Canvas, axes: Axes, parts: Mapping[str, Series], shown: Callable[[Series], slice]
) -> None:
    counted = parts.get("trend") or max(parts.values(), key=lambda series: series.horizon.start)
    rows = slice(
        shown(counted).start, np.flatnonzero(~np.isnan(counted.numbers())).max(initial=0) + 1
    )
    style.bars(axes, counted.days[rows], counted.numbers()[rows], counted.step)
    entries: style.Entries = {}
    if series := parts.get("trend"):
        entries |= draw_level(canvas, axes, series, shown(series))
    if series := parts.get("alert"):
        entries |= draw_alerts(canvas, axes, series, shown(series))
    top = axes.dataLim.y1
    if series := parts.get("forecast"):
        entries |= draw_forecast(canvas, axes, series)
    style.count_axis(axes, canvas.count_label(counted.weekly))
    if top > 0:  # a far bound may be so high that it would flatten all else
        axes.set_ylim(0, min(axes.get_ylim()[1], 2 * top))
    if entries:
        style.legend(axes, entries, 7)


def sparkline(series: Series) -> str:
    """SVG points of the latest counts, in a box of 70 by 20 whose foot is zero."""
    counts = np.fmax(series.numbers(), series.numbers(suffixes.FINAL[0]))  # with late reports
    counts = counts[~np.isnan(counts)][-_SPARK[series.step] :]
    heights = 19 - 18 * counts / (counts.max(initial=0) or 1)
    places = np.linspace(1, 69, len(counts))
    return " ".join(f"{x:.0f},{y:.1f}" for x, y in zip(places, heights, strict=True))
