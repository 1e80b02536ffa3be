"""Writes text, tables and pictures into a Word file, as things that staff can edit."""

import io
import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, date

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml.ns import nsdecls, qn
from docx.oxml.parser import parse_xml
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Inches, Mm, Pt, RGBColor
from docx.table import _Cell
from docx.text.paragraph import Paragraph as WordParagraph
from docx.text.run import Run

from gamma_macro.bulletin.blocks import Badge, TextTable
from gamma_macro.bulletin.layout import look
from gamma_macro.core import clock
from gamma_macro.words.messages import Line

_TABLE_MM, _LETTER_MM, _DIGIT_MM, _PADDING_MM = 180, 1.55, 2.2, 5.5
_NARROWEST_NAMES_MM, _WIDEST_NAMES_MM = 22, 50
_HEADING_ON_A_LINE = 0.45  # the share of a heading that must fit one line, so it takes up to three
_SHORT_HEADING_MM = 13  # a heading of four Chinese characters is not broken
_FONT = "Microsoft JhengHei"  # every Windows since Vista has it
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Each style's size and line height in points, and its colour. The heights are exact, because this
# font's own would push a table of 22 counties onto a second page.
_STYLES = {
    "Normal": (10, 14.5, look.INK),
    "Title": (18, 26, look.BLUE),
    "Heading 1": (15, 22, look.INK),
    "Caption": (8, 11, look.GREY),
    "Body Text 3": (9, 12.5, look.INK),  # for the table
}
_LABEL_WIDTH = Mm(27)
# Word has a language for Latin text and one for Chinese. These are what a Taiwanese Word writes.
_LANGUAGES = 'w:val="en-US" w:eastAsia="zh-TW"'
_LOCALES = {"zh-TW": "zh-TW", "en": "en-US"}
_LONGEST_PROPERTY = 255  # characters, of the title in the file's properties


class WordWriter:
    def __init__(self, language: str, title: Line) -> None:
        self.language = language
        self.document = docx.Document()
        section = self.document.sections[0]
        section.page_width, section.page_height = Mm(210), Mm(297)
        section.left_margin = section.right_margin = Mm(15)
        section.top_margin = section.bottom_margin = Mm(12)
        section.footer_distance = Mm(6)
        _add_page_number(section.footer.paragraphs[0])
        about = self.document.core_properties
        about.title, about.author = self.text(title)[:_LONGEST_PROPERTY], "gamma_macro"
        about.comments, about.last_modified_by, about.language = "", "", _LOCALES[language]
        about.created = about.modified = clock.now().astimezone(UTC)  # the file holds it as UTC
        theme = self.document.settings.element.iter(qn("w:themeFontLang"))
        for default in (*theme, *self.document.styles.element.iter(qn("w:lang"))):
            default.set(qn("w:eastAsia"), "zh-TW")  # the template has other languages
        for name, (size, height, colour) in _STYLES.items():
            self._set_style(name, size, height, colour)

    def _set_style(self, name: str, size: float, height: float, colour: str) -> None:
        style = self.document.styles[name]
        style.font.size, style.font.color.rgb = Pt(size), _rgb(colour)
        style.font.bold = name in {"Title", "Heading 1"}
        spacing = style.paragraph_format
        spacing.line_spacing, spacing.space_before = Pt(height), Pt(0)
        spacing.space_after = Pt(0 if size < 10 else 3)
        properties = style.element.get_or_add_rPr()
        fonts = properties.get_or_add_rFonts()
        fonts.attrib.clear()  # the template's theme fonts would win
        for script in ("ascii", "hAnsi", "eastAsia", "cs"):
            fonts.set(qn(f"w:{script}"), _FONT)
        properties.append(_element("lang", _LANGUAGES))

    def text(self, line: Line) -> str:
        return _NOT_IN_XML.sub(" ", line if isinstance(line, str) else line.text(self.language))

    def write(self, paragraph: WordParagraph, line: Line, colour: str | None = None) -> Run:
        run = paragraph.add_run(self.text(line))
        if colour:
            run.font.color.rgb = _rgb(colour)
        return run

    def sentences(self, paragraph: WordParagraph, lines: Sequence[Line]) -> Run:
        return self.write(
            paragraph, (" " if self.language == "en" else "").join(map(self.text, lines))
        )

    def badge(self, paragraph: WordParagraph, badge: Badge) -> Run:
        words = f"{badge.sign} {self.text(badge.phrase)}".strip()
        return self.write(paragraph, words, look.BADGES[badge.kind].on_white)

    def labelled(self, label: Line) -> WordParagraph:
        """A paragraph that hangs from its label."""
        paragraph = self.document.add_paragraph()
        layout = paragraph.paragraph_format
        layout.left_indent, layout.first_line_indent = _LABEL_WIDTH, Mm(-_LABEL_WIDTH.mm)
        layout.tab_stops.add_tab_stop(_LABEL_WIDTH)
        self.write(paragraph, label, look.BLUE).bold = True
        paragraph.add_run("\t")
        return paragraph

    def opening(
        self, title: Line, below: Sequence[str], made: date, cautions: Sequence[Line]
    ) -> None:
        heading = self.document.add_paragraph(self.text(title) + "\t", "Title")
        heading.paragraph_format.tab_stops.add_tab_stop(Mm(180), WD_TAB_ALIGNMENT.RIGHT)
        made_on = self.write(heading, look.MADE_ON.fill(date=made), look.GREY)
        made_on.font.size, made_on.bold = Pt(8), False
        for line in below:
            self.write(self.document.add_paragraph(), line)
        if cautions:
            words = "  ".join(look.CAUTION_SIGN + self.text(caution) for caution in cautions)
            self.write(self.document.add_paragraph(style="Caption"), words, look.RED)

    def caption(self, line: Line) -> WordParagraph:
        paragraph = self.document.add_paragraph(style="Caption")
        layout = paragraph.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(6), Pt(4), Pt(14)
        run = self.write(paragraph, line, look.INK)
        run.bold, run.font.size = True, Pt(9.5)
        return paragraph

    def picture(self, png: bytes, inches: float, description: Sequence[Line]) -> WordParagraph:
        paragraph = self.document.add_paragraph()
        paragraph.paragraph_format.line_spacing = 1.0  # an exact height would clip it
        shape = paragraph.add_run().add_picture(io.BytesIO(png), width=Inches(inches))
        shape._inline.docPr.set("descr", " ".join(map(self.text, description)))
        return paragraph

    def table(self, content: TextTable) -> None:
        table = self.document.add_table(1 + len(content.rows), len(content.headings))
        table.autofit = False
        cells = [row.cells for row in table.rows]
        rows = [
            [self._cell(cell, place in content.numbers) for place, cell in enumerate(own)]
            for own in cells
        ]
        for paragraph, cell, heading in zip(rows[0], cells[0], content.headings, strict=True):
            self.write(paragraph, heading).bold = True
            cell._tc.get_or_add_tcPr().append(_shading(look.PALE))
        for number, (paragraphs, row) in enumerate(zip(rows[1:], content.rows, strict=True)):
            for paragraph, own in zip(paragraphs, row, strict=True):
                run = (
                    self.badge(paragraph, own)
                    if isinstance(own, Badge)
                    else self.write(paragraph, own)
                )
                run.bold = content.starts_with_total and number == 0
        widths = _column_widths([[paragraph.text for paragraph in own] for own in rows])
        for place, (column, width) in enumerate(zip(table.columns, widths, strict=True)):
            column.width = width
            for own_cells in cells:  # Word goes by the cells, and LibreOffice by the column
                own_cells[place].width = width
        for row_of_table in table.rows:
            row_of_table._tr.get_or_add_trPr().append(_element("cantSplit"))
        for paragraph in (own[0] for own in rows[:-1] if content.caption):
            paragraph.paragraph_format.keep_with_next = True  # so that it stays on one page
        table.rows[0]._tr.get_or_add_trPr().append(_element("tblHeader"))  # repeated on each page
        if content.last_line:
            first, *_, last = table.add_row().cells
            self.write(self._cell(first.merge(last), is_number=False), content.last_line, look.GREY)

    def _cell(self, cell: _Cell, is_number: bool) -> WordParagraph:
        rule = f'<w:bottom w:val="single" w:sz="4" w:color="{look.RULE[1:]}"/>'
        cell._tc.get_or_add_tcPr().append(_element("tcBorders", content=rule))
        paragraph: WordParagraph = cell.paragraphs[0]
        paragraph.style = "Body Text 3"
        if is_number:
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            paragraph.paragraph_format.right_indent = Mm(1)
        return paragraph

    def content(self) -> bytes:
        saved = io.BytesIO()
        self.document.save(saved)
        return saved.getvalue()


def _column_widths(texts: list[list[str]]) -> list[Mm]:
    """Each column is wide enough for its cells to take one line, while its heading may wrap.

    So a chapter keeps to one page. The first column, of names and remarks, gets what is left.
    """

    def needed(text: str) -> float:
        wide = sum(unicodedata.east_asian_width(char) in "WFA" for char in text)
        digits = sum(char in "0123456789%+−" for char in text)
        return (len(text) - digits + wide) * _LETTER_MM + digits * _DIGIT_MM

    widths = []
    for heading, *cells in list(zip(*texts, strict=True))[1:]:
        longest_word = max(map(len, re.findall("[A-Za-z0-9,]*", heading))) * _DIGIT_MM  # it is bold
        longest_line = max((needed(line) for cell in cells for line in cell.split("\n")), default=0)
        widths.append(
            max(
                needed(heading) * _HEADING_ON_A_LINE,
                min(needed(heading), _SHORT_HEADING_MM),
                longest_word,
                min(longest_line, _WIDEST_NAMES_MM),
            )
            + _PADDING_MM
        )
    widths.insert(0, min(max(_TABLE_MM - sum(widths), _NARROWEST_NAMES_MM), _WIDEST_NAMES_MM))
    return [Mm(width * _TABLE_MM / sum(widths)) for width in widths]


def _add_page_number(footer: WordParagraph) -> None:
    footer.style, footer.alignment = "Caption", WD_ALIGN_PARAGRAPH.RIGHT
    footer._p.append(_element("fldSimple", 'w:instr="PAGE"', "<w:r><w:t>1</w:t></w:r>"))


def _rgb(colour: str) -> RGBColor:
    return RGBColor.from_string(colour[1:].upper())


def _shading(colour: str) -> BaseOxmlElement:
    return _element("shd", f'w:val="clear" w:color="auto" w:fill="{colour[1:]}"')


def _element(name: str, attributes: str = "", content: str = "") -> BaseOxmlElement:
    """For what python-docx has no words for. No user's text may be put in one."""
    return parse_xml(f"<w:{name} {nsdecls('w')} {attributes}>{content}</w:{name}>")
