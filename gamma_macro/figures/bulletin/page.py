"""Fill in the bulletin's template."""

import base64
from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from gamma_macro.arrays import Progress
from gamma_macro.briefing import Briefing
from gamma_macro.figures.bulletin.charts import charts, sparkline
from gamma_macro.figures.canvas import Canvas
from gamma_macro.messages import Message, amount
from gamma_macro.panel import Panel
from gamma_macro.phrases import PHRASES, interval_used
from gamma_macro.status import OLD_AFTER_DAYS
from gamma_macro.version import VERSION

_MOST_DRAWN = 24  # series: every county, but a page of every township would not be read


def bulletin(
    briefings: Sequence[Briefing],
    panels: Sequence[Panel],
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
        drawn = (canvas.png(partial(draw, canvas), dpi=100) for draw in charts(briefing))
        images.append([base64.b64encode(png).decode() for png in drawn])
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
        intervals=dict.fromkeys(
            interval_used(b.parts["trend"].series.parameters)
            for b in briefings
            if "trend" in b.parts
        ),
        sources=[_source(panel) for panel in panels],
    )
    return page, [remark for canvas in canvases.values() for remark in canvas.notes()]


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
