"""Web pages, each one HTML file that needs no network. They lay out what they are given."""

import base64
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from gamma_macro.bulletin.blocks import Document
from gamma_macro.bulletin.chapter import Bulletin
from gamma_macro.bulletin.layout import charts, curves, look
from gamma_macro.bulletin.text import tiles
from gamma_macro.version import VERSION
from gamma_macro.words.messages import Line


def web_page(bulletin: Bulletin, language: str) -> bytes:
    return _rendered("page.html", language, bulletin=bulletin)


def web_document(document: Document, language: str) -> bytes:
    return _rendered("document.html", language, document=document)


def _rendered(template: str, language: str, **values: object) -> bytes:
    page = _templates(language).get_template(template).render(**values)
    return page.lstrip().encode(errors="replace")


@cache
def _templates(language: str) -> Environment:
    def text(line: Line) -> str:
        return line if isinstance(line, str) else line.text(language)

    pages = Environment(
        loader=PackageLoader(__package__ or "", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"text": text, "kind": lambda block: type(block).__name__}
    pages.filters["base64"] = lambda content: base64.b64encode(content).decode()
    pages.globals |= {
        "language": language,
        "version": VERSION,
        "charts": charts,
        "curves": curves,
        "look": look,
        "tiles": tiles,
    }
    return pages
