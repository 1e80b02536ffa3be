"""Fill in the bulletin's template."""

import base64
from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from gamma_macro.core.briefing import Briefing
from gamma_macro.core.panel import Panel
from gamma_macro.core.phrases import PHRASES, interval_used, uncounted
from gamma_macro.core.status import OLD_AFTER_DAYS, Direction, Doubt
from gamma_macro.output.bulletin.charts import chart, sparkline
from gamma_macro.output.figures.canvas import Canvas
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
