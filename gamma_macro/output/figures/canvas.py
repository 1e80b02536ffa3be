"""What all figures share: fonts, language and the footer."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from gamma_macro.output.figures.style import RED
from gamma_macro.words.messages import Line, Message, listing, say, warning, width_of

Drawing = Callable[[], Figure]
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
_DIM = "#555555"
_LONGEST_NAME = 60
_LONGEST_HEADING = 200
# How many Latin letters fit across a figure. A Chinese character takes the room of two.
_ACROSS_TITLE, _ACROSS_DETAILS = 84, 120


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


class Labels(NamedTuple):
    """What every figure of a result says around its plot."""

    title: str = ""  # the user's own, which then stands above ours
    details: Sequence[Line] = ()  # what tells this analysis from another, such as its filter
    source: str = ""
    synthetic: bool = False


class Canvas:
    def __init__(self, language: str, labels: Labels) -> None:
        chinese = chinese_font()
        self.draws_chinese = bool(chinese)
        self._fell_back = language != "en" and not chinese
        self._language = "en" if self._fell_back else language
        self._fonts = ["DejaVu Sans", *([chinese] if chinese else [])]
        self._drawable = {
            code
            for name in self._fonts
            for code in font_manager.get_font(font_manager.findfont(name)).get_charmap()
        }
        self._stand_ins: dict[str, str] = {}
        self._labels = labels

    def words(self, template: str, **values: object) -> str:
        """Our own text, in the figure's language."""
        return Message(template).fill(**values).text(self._language)

    def line(self, line: Line) -> str:
        return self.text(line if isinstance(line, str) else line.text(self._language))

    def count_label(self, weekly: bool) -> str:
        return self.words("Count per week") if weekly else self.words("Count per day")

    def text(self, text: str, longest: int = _LONGEST_NAME) -> str:
        """A user's text, with a number standing in for whatever no font can draw."""
        text = " ".join(text.split())
        if len(text) > longest:
            text = f"{text[: longest // 2]}…{text[-longest // 2 :]}"
        parts = []
        for drawable, chars in groupby(text, lambda char: ord(char) in self._drawable):
            run, number = "".join(chars), f"[{len(self._stand_ins) + 1}]"
            parts.append(run if drawable else self._stand_ins.setdefault(run, number))
        return "".join(parts)

    def notes(self) -> Iterator[Message]:
        remedy = say("Install a font such as Noto Sans CJK TC or Microsoft JhengHei.")
        if self._fell_back:
            yield warning("no Chinese font was found, so figures are in English. {remedy}").fill(
                remedy=remedy
            )
        if self._stand_ins:
            key = listing(
                (
                    say("{mark} is {text}").fill(mark=mark, text=text)
                    for text, mark in self._stand_ins.items()
                ),
                30,
            )
            yield warning("no font here draws some names, so in figures {key}. {remedy}").fill(
                key=key, remedy=remedy
            )

    def figure(self, title: str, heights: Sequence[float], *, shared: bool = True) -> list[Axes]:
        """Axes one above the other, as a rule on a shared x axis; `heights` are in inches."""
        details = [
            self.text(
                line if isinstance(line, str) else line.text(self._language), _LONGEST_HEADING
            )
            for line in self._labels.details
        ]
        if self._labels.title:
            title, details = self.text(self._labels.title, _LONGEST_HEADING), [title, *details]
        title_lines = _wrapped([title], _ACROSS_TITLE)
        detail_lines = _wrapped(details, _ACROSS_DETAILS)

        # The headings get a strip of their own at the top. Lengths are in inches.
        title_height = 0.1 + 0.28 * len(title_lines)
        strip = title_height + 0.21 * len(detail_lines)
        height = sum(heights) + 0.65 + strip
        layout = ConstrainedLayoutEngine(rect=(0, 0, 1, 1 - strip / height))
        figure = Figure(figsize=(10, height), layout=layout)
        figure.text(0.01, 1 - 0.08 / height, "\n".join(title_lines), va="top", fontsize=14)
        below_title = 1 - title_height / height
        figure.text(0.01, below_title, "\n".join(detail_lines), va="top", fontsize=10, color=_DIM)
        axes = figure.subplots(len(heights), sharex=shared, squeeze=False, height_ratios=heights)
        self._footer(figure)
        return list(axes[:, 0])

    def _footer(self, figure: Figure) -> None:
        source, synthetic = self._labels.source, self._labels.synthetic
        text = self.words("Source: {name}", name=self.text(source)) if source else ""
        mark = self.words("SYNTHETIC data, not real surveillance.") if synthetic else ""
        colour = RED if mark else _DIM
        if mark or text:
            figure.supxlabel(f"{mark}  {text}", x=0.99, ha="right", fontsize=9, color=colour)

    @contextmanager
    def styled(self) -> Iterator[None]:
        """Within this, figures get our style and fonts, whatever the user's own settings are."""
        with mpl.rc_context(), warnings.catch_warnings():
            mpl.rcdefaults()
            mpl.rcParams.update(_STYLE | {"font.family": self._fonts})
            warnings.simplefilter("ignore", UserWarning)  # such as on an axis with no range
            yield

    def png(self, draw: Drawing, dots_per_inch: int = 130) -> bytes:
        image = io.BytesIO()
        with self.styled():
            draw().savefig(image, format="png", dpi=dots_per_inch)
        return image.getvalue()


def _wrapped(parts: Sequence[str], across: int) -> list[str]:
    """Returns lines that fit across the figure. A part is broken only if it is too long alone."""
    lines: list[str] = []
    for part in parts:
        if lines and width_of(joined := f"{lines[-1]}  |  {part}") <= across:
            lines[-1] = joined
        elif part:
            lines += textwrap.wrap(part, across * len(part) // width_of(part))
    return lines
