"""Fill in the bulletin's template."""

import base64
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from gamma_macro.briefing import Briefing
from gamma_macro.errors import amount
from gamma_macro.figures.bulletin.charts import charts, sparkline
from gamma_macro.figures.bulletin.words import page_words
from gamma_macro.figures.canvas import Canvas
from gamma_macro.panel import Panel
from gamma_macro.version import VERSION

_MOST_DRAWN = 24  # series: every county, but a page of every township would not be read


def bulletin(
    briefings: Sequence[Briefing],
    panels: Sequence[Panel],
    language: str,
    today: date,
    progress: Callable[[float], None],
) -> tuple[str, list[str]]:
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
        w=page_words(language),
        today=today,
        version=VERSION,
        briefings=briefings,
        images=images,
        sources=[_source(panel) for panel in panels],
    )
    return page, [note for canvas in canvases.values() for note in canvas.notes()]


def _source(panel: Panel) -> dict[str, Any]:
    counted = [s for kind in ("r", "alert", "forecast") for s in panel.series(kind)]
    days = np.concatenate([s.days[~np.isnan(s.numbers()) | (not s.has(""))] for s in counted])
    settings = panel.parameters | panel.recorded("reading")
    notes = panel.record.get("notes")
    return {
        "name": panel.name,
        "synthetic": panel.synthetic,
        "period": [panel.when(day) for day in np.sort(days)[[0, -1] if len(days) else []]],
        "inputs": panel.inputs,
        "created": str(panel.record.get("created", ""))[:16].replace("T", " "),
        "settings": [
            f"{name} = {', '.join(map(str, value)) if isinstance(value, list) else value}"
            for name, value in settings.items()
            if (value or name == "smooth")
            and value != "error"
            and name != "serial_interval_weights"
        ],
        "notes": [*(notes if isinstance(notes, list) else []), *panel.notes],
    }
