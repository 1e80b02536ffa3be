"""--plot: a result's figures, ready to be saved with it."""

import re
from collections.abc import Iterable

from gamma_macro.core.result import Result
from gamma_macro.output.figures import series_plots, table_plots
from gamma_macro.output.figures.canvas import Canvas, Drawing
from gamma_macro.output.save import Origin
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, Progress

_MOST_FIGURES = 500


def plot(
    kind: str, result: Result, name: str, origin: Origin, language: str, progress: Progress
) -> tuple[dict[str, bytes], list[Message]]:
    """PNG images by file name, and notes."""
    source = ", ".join(path.name for path in origin.inputs)
    canvas = Canvas(language, source, origin.synthetic)
    drawings: list[tuple[str, Drawing]]
    if kind in table_plots.KINDS:
        drawings = table_plots.KINDS[kind](canvas, result)
    else:
        drawings = series_plots.drawings(canvas, result)
    if len(drawings) > _MOST_FIGURES:
        raise InputError(
            "--plot would make {count:,} figures, and the limit is {most}. Pick fewer series with "
            "--where, or use the report command."
        ).fill(count=len(drawings), most=_MOST_FIGURES)
    files = _file_names(name, [label for label, _ in drawings])
    images = []
    for _, draw in drawings:
        images.append(canvas.png(draw))
        progress(len(images) / len(drawings))
    return dict(zip(files, images, strict=True)), list(canvas.notes())


def _file_names(name: str, labels: Iterable[str]) -> list[str]:
    files: dict[str, None] = {}
    for number, label in enumerate(labels, start=1):
        plain = re.sub(r"[^\w+-]+", "_", label.lower()).strip("_")[:24]
        file = f"{name}_{plain or number}.png"
        while file in files:
            file = f"{file.removesuffix('.png')}_{number}.png"
        files[file] = None
    return [f"{name}.png"] if len(files) == 1 else list(files)
