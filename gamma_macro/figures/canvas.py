"""What all figures share: fonts, language, colours, axes and the footer."""

import io
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from itertools import groupby
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates, font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from gamma_macro.arrays import Bools, Days, Floats, runs
from gamma_macro.errors import listing
from gamma_macro.figures.words import words

Drawing = Callable[[], Figure]
Entries = dict[str, Artist | tuple[Artist, ...]]  # of a legend
# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
BLUE, RED, GREEN = COLOURS[:3]
DASHES = ("-", "--", "-.", ":")
GREY, PALE = "#8C96A0", "#E9E9E9"
_CHINESE_FONTS = (
    *("Microsoft JhengHei", "PingFang TC", "Heiti TC", "Noto Sans CJK TC", "Noto Sans TC"),
    *("Source Han Sans TC", "Source Han Sans TW", "PMingLiU", "MingLiU", "Arial Unicode MS"),
    *("Microsoft YaHei", "PingFang HK", "Noto Sans CJK JP", "Noto Sans CJK SC"),
    *("WenQuanYi Zen Hei", "WenQuanYi Micro Hei", "AR PL UMing TW", "Droid Sans Fallback"),
)
_STYLE: dict[Any, Any] = {
    "font.size": 11,
    "text.parse_math": False,  # a $ in a name stays a $
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "legend.frameon": False,
    "legend.fontsize": 10,
    "figure.constrained_layout.use": True,
}
_LONGEST_NAME = 60


@cache
def chinese_font() -> str | None:
    def installed() -> str | None:
        names = {font.name for font in font_manager.fontManager.ttflist}
        return next((name for name in _CHINESE_FONTS if name in names), None)

    if not installed():  # matplotlib's list is as old as its first use here
        listed = {font.fname for font in font_manager.fontManager.ttflist}
        for path in sorted(set(font_manager.findSystemFonts()) - listed):
            with suppress(OSError, RuntimeError, ValueError, NotImplementedError):
                font_manager.fontManager.addfont(path)
    return installed()


class Canvas:
    def __init__(self, language: str, source: str, synthetic: bool) -> None:
        chinese = chinese_font()
        self._fell_back = language != "en" and not chinese
        self.words = words("en" if self._fell_back else language)
        self._fonts = ["DejaVu Sans", *([chinese] if chinese else [])]
        self._drawable = {
            code
            for name in self._fonts
            for code in font_manager.get_font(font_manager.findfont(name)).get_charmap()
        }
        self._stand_ins: dict[str, str] = {}
        self._source, self._synthetic = source, synthetic

    def text(self, text: str) -> str:
        """A user's text, with a number standing in for whatever no font can draw."""
        text = " ".join(text.split())
        if len(text) > _LONGEST_NAME:
            text = f"{text[: _LONGEST_NAME // 2]}…{text[-_LONGEST_NAME // 2 :]}"
        parts = []
        for drawable, chars in groupby(text, lambda char: ord(char) in self._drawable):
            run, number = "".join(chars), f"[{len(self._stand_ins) + 1}]"
            parts.append(run if drawable else self._stand_ins.setdefault(run, number))
        return "".join(parts)

    def notes(self) -> list[str]:
        remedy = "Install a font such as Noto Sans CJK TC or Microsoft JhengHei."
        notes = []
        if self._fell_back:
            notes.append(f"Warning: no Chinese font was found, so figures are in English. {remedy}")
        if self._stand_ins:
            key = listing((f"{mark} is {text}" for text, mark in self._stand_ins.items()), 30)
            notes.append(f"Warning: no font here draws some names, so in figures {key}. {remedy}")
        return notes

    def figure(
        self, title: str, heights: Sequence[float], width: float = 10, *, shared: bool = True
    ) -> list[Axes]:
        """Axes one above the other, as a rule on a shared x axis; `heights` are in inches."""
        figure = Figure(figsize=(width, sum(heights) + 1))
        axes = figure.subplots(len(heights), sharex=shared, squeeze=False, height_ratios=heights)
        if title:
            figure.suptitle(title, x=0.01, ha="left", fontsize=14)
        self.footer(figure)
        return list(axes[:, 0])

    def footer(self, figure: Figure) -> None:
        text = self.words["source"].format(self.text(self._source)) if self._source else ""
        warning = self.words["synthetic"] if self._synthetic else ""
        colour = RED if warning else "#555555"
        if warning or text:
            figure.supxlabel(f"{warning}  {text}", x=0.99, ha="right", fontsize=9, color=colour)

    def png(self, draw: Drawing, dpi: int = 130) -> bytes:
        image = io.BytesIO()
        with mpl.rc_context(), warnings.catch_warnings():
            mpl.rcdefaults()
            mpl.rcParams.update(_STYLE | {"font.family": self._fonts})
            warnings.simplefilter("ignore", UserWarning)  # such as on an axis with no range
            draw().savefig(image, format="png", dpi=dpi)
        return image.getvalue()


def figure_of(axes: Axes) -> Figure:
    assert isinstance(axes.figure, Figure)
    return axes.figure


def legend(axes: Axes, entries: Entries, columns: int = 5) -> None:
    """Above the axes, where it hides no data."""
    axes.legend(
        list(entries.values()),
        list(entries),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        borderaxespad=0.1,
        columnspacing=1.2,
    )


def date_axis(axes: Axes, days: Days, step: int) -> None:
    """Numbers only, so that one form serves both languages."""
    span = int((days[-1] - days[0]).astype(np.int64))
    locator = dates.AutoDateLocator(minticks=3, maxticks=8 if span < 150 else 11)
    axes.xaxis.set_major_locator(dates.DayLocator() if span < 6 else locator)
    form = "%Y-%m-%d" if span < 150 else "%Y-%m" if span < 2200 else "%Y"
    axes.xaxis.set_major_formatter(dates.DateFormatter(form))
    first, last = dates.date2num(days[[0, -1]])
    margin = max(step / 2, span / 200)
    axes.set_xlim(first - margin, last + margin)


def count_axis(axes: Axes, label: str) -> None:
    axes.set_ylabel(label)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axes.set_ylim(0, None if axes.dataLim.y1 > 0 else 1)
    axes.grid(axis="y", color=PALE)


def bars(axes: Axes, days: Days, values: Floats, step: int) -> None:
    if len(days) > 120:
        axes.fill_between(days, values, step="mid", color=GREY, linewidth=0)
        return
    # One outline for all the bars: drawing each by itself takes longer than the rest of a figure.
    edges = (dates.date2num(days)[:, None] + np.array([-0.4, 0.4]) * step).ravel()
    heights = np.c_[np.nan_to_num(values), np.zeros(len(days))].ravel()
    axes.xaxis_date()
    axes.fill_between(edges, heights, step="post", color=GREY, linewidth=0)


def shade(axes: Axes, days: Days, marked: Bools, step: int = 1) -> Artist | None:
    patch = None
    for run in runs(marked):
        left, right = dates.date2num(days[run][[0, -1]])
        patch = axes.axvspan(left - step / 2, right + step / 2, color=PALE, linewidth=0, zorder=0)
    return patch
