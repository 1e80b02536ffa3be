"""The chart and the tiles as one picture, for the Word file."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon, Rectangle

from gamma_macro.bulletin.chapter import Chapter, Tile
from gamma_macro.bulletin.layout import charts, curves, look
from gamma_macro.bulletin.text import tiles
from gamma_macro.output.figures.canvas import Canvas
from gamma_macro.words.messages import Line, Message, say

WIDTH, HEIGHT = 7.0, 2.6  # inches: just within the page's text
_POINTS = 0.65  # for each unit of a chart's coordinates
_SMALL = 7


def picture(canvas: Canvas, chapter: Chapter) -> bytes | None:
    """A PNG image; None if the chapter has neither."""
    places = _tiles_drawn(canvas, chapter)
    if not (chapter.topic.lead or places):
        return None

    def draw() -> Figure:
        figure = Figure(figsize=(WIDTH, HEIGHT))
        figure.set_layout_engine("none")
        if chapter.topic.lead:
            axes = figure.add_axes((0, 0.14, 0.61 if places else 0.8, 0.77))
            _draw_chart(canvas, axes, curves.chart_of_facts(chapter.topic.lead.facts, ""))
            _title(canvas, axes, chapter.chart_title)
        if places:
            axes = figure.add_axes((0.635 if chapter.topic.lead else 0, 0.14, 0.36, 0.77))
            _draw_tiles(canvas, axes, places)
            _title(canvas, axes, look.TILES_TITLE)
        return figure

    return canvas.png(draw, dots_per_inch=220)


def description(canvas: Canvas, chapter: Chapter) -> list[Message]:
    """Returns the picture's alternative text, for those who cannot see it."""
    chart = say("A chart: {title}.").fill(title=chapter.chart_title)
    counties = say("A map of the counties' levels, which the table below gives too.")
    shown = {chart: chapter.topic.lead, counties: _tiles_drawn(canvas, chapter)}
    return [*(sentence for sentence, is_shown in shown.items() if is_shown), *chapter.lead]


def _tiles_drawn(canvas: Canvas, chapter: Chapter) -> list[Tile]:
    """Tiles without their names would be no use."""
    can_be_named = canvas.draws_chinese or all(tile.name.isascii() for tile in chapter.tiles)
    return chapter.tiles if can_be_named else []


def _title(canvas: Canvas, axes: Axes, title: Line) -> None:
    axes.set_title(canvas.line(title), fontsize=9, color=look.INK, pad=3)
    axes.set_axis_off()


def _draw_chart(canvas: Canvas, axes: Axes, chart: charts.Chart) -> None:
    def write(x: float, y: float, label: Line, align: str) -> None:
        axes.text(x, y, canvas.line(label), ha=align, va="center", size=_SMALL, color=look.GREY)

    axes.set(xlim=(0, charts.WIDTH), ylim=(charts.HEIGHT, 0))
    for y, label in chart.y_ticks:
        axes.plot([chart.left, charts.WIDTH], [y, y], color=look.RULE, lw=0.5)
        write(chart.left - 5, y, label, "right")
    for x, name, year in chart.x_ticks:
        write(x, charts.HEIGHT - 21, name, "center")
        write(x, charts.HEIGHT - 7, year, "center")
    for shape in chart.shapes:
        for part in shape.parts:
            if shape.pen.width:
                axes.add_line(_line(shape.pen, part))
            else:
                axes.add_patch(Polygon(part, color=shape.pen.colour, lw=0))
    for x, y in chart.last:
        axes.plot(x, y, "o", color=look.BLUE, ms=4)
    axes.legend(
        [_line(s.pen, []) if s.pen.width else Patch(color=s.pen.colour) for s in chart.legend],
        [canvas.line(shape.label) for shape in chart.legend],
        loc="upper left",
        bbox_to_anchor=(0, 0),
        ncols=5,
        fontsize=_SMALL,
        labelcolor=look.GREY,
        columnspacing=1,
        borderaxespad=0.1,
        labelspacing=0.2,
    )


def _line(pen: charts.Pen, points: charts.Points) -> Line2D:
    line = Line2D([x for x, _ in points], [y for _, y in points], color=pen.colour)
    line.set_linewidth(pen.width * _POINTS)
    if pen.dashes:
        line.set_dashes([length / pen.width for length in pen.dashes])
    return line


def _draw_tiles(canvas: Canvas, axes: Axes, places: list[Tile]) -> None:
    rows = max(tile.row for tile in places) + 1
    axes.set(xlim=(0, tiles.COLUMNS), ylim=(rows, 0))
    for tile in places:
        ink, ground, _ = look.BADGES[tile.level.kind if tile.level else "none"]
        corner = (tile.column + 0.03, tile.row + 0.04)
        axes.add_patch(Rectangle(corner, 0.94, 0.92, fc=ground, ec=look.RULE, lw=0.4))
        name = (
            tile.name.replace(" County", " Co.") if tile.name.isascii() else canvas.line(tile.name)
        )
        words = f"{name}\n{tile.level.sign if tile.level else ''}{canvas.line(tile.figure)}"
        size = _SMALL - (2 if name.isascii() else 0.5)
        axes.text(
            tile.column + 0.5, tile.row + 0.5, words, ha="center", va="center", size=size, color=ink
        )
    keys = [
        f"{badge.sign} {canvas.line(badge.phrase)}" for badge in tiles.legend(places) if badge.sign
    ]
    axes.text(0, rows + 0.15, "   ".join(keys), va="top", size=_SMALL, color=look.GREY)
