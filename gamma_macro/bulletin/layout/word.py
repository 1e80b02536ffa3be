"""The bulletin as a Word file: the page's sentences and table as text that staff can edit."""

import io
import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml.ns import nsdecls, qn
from docx.oxml.parser import parse_xml
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Inches, Mm, Pt, RGBColor
from docx.table import _Cell
from docx.text.paragraph import Paragraph as WordParagraph
from docx.text.run import Run

from gamma_macro.bulletin.chapter import Badge, Bulletin, Chapter, Sentence, TableRow
from gamma_macro.bulletin.layout import look, pictures
from gamma_macro.core import clock
from gamma_macro.output.figures.canvas import Canvas, Labels
from gamma_macro.words.messages import Line, Message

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
_FEW_ROWS = 12
# Word has a language for Latin text and one for Chinese. These are what a Taiwanese Word writes.
_LANGUAGES = 'w:val="en-US" w:eastAsia="zh-TW"'
_LOCALES = {"zh-TW": "zh-TW", "en": "en-US"}
_LONGEST_PROPERTY = 255  # characters, of the title in the file's properties


def word_file(bulletin: Bulletin, language: str) -> tuple[bytes, list[Message]]:
    """The file, and any warning about the fonts of its pictures."""
    writer = _WordWriter(language, bulletin.title)
    writer.opening(bulletin)
    # The first chapter follows the opening. If that pushes it onto a second page, the others follow
    # on too, since a page for each would leave most of that one blank.
    first = bulletin.chapters[0]
    page_for_each = len(first.table.on_page) <= _FEW_ROWS
    for chapter in bulletin.chapters:
        writer.chapter(chapter, on_new_page=page_for_each and chapter is not first)
    terms = " ".join(map(writer.text, bulletin.glossary))
    writer.write(writer.document.add_paragraph(style="Caption"), terms)
    content = io.BytesIO()
    writer.document.save(content)
    return content.getvalue(), list(writer.canvas.notes())


class _WordWriter:
    def __init__(self, language: str, title: Line) -> None:
        self.language, self.canvas = language, Canvas(language, Labels())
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

    def sentences(self, paragraph: WordParagraph, said: Sequence[Sentence]) -> list[Run]:
        space = " " if self.language == "en" else ""
        return [
            self.write(paragraph, self.text(text) + space, look.RED if worrying else None)
            for text, worrying in said
        ]

    def badges(self, paragraph: WordParagraph, badges: Sequence[Badge], bold: bool) -> None:
        for badge in badges:
            ink, ground = look.BADGES[badge.kind]
            words = f"{badge.sign} {self.text(badge.phrase)}".strip()
            run = self.write(paragraph, f"\u00a0{words}\u00a0", ink)
            run.bold = bold
            if badge.kind in {"record", "high", "raised", "epidemic", "alert"}:
                run.element.get_or_add_rPr().append(_shading(ground))
            paragraph.add_run(" ")

    def labelled(self, label: Line) -> WordParagraph:
        """A paragraph that hangs from its label."""
        paragraph = self.document.add_paragraph()
        layout = paragraph.paragraph_format
        layout.left_indent, layout.first_line_indent = _LABEL_WIDTH, Mm(-_LABEL_WIDTH.mm)
        layout.tab_stops.add_tab_stop(_LABEL_WIDTH)
        self.write(paragraph, label, look.BLUE).bold = True
        paragraph.add_run("\t")
        return paragraph

    def opening(self, bulletin: Bulletin) -> None:
        title = self.document.add_paragraph(self.text(bulletin.title) + "\t", "Title")
        title.paragraph_format.tab_stops.add_tab_stop(Mm(180), WD_TAB_ALIGNMENT.RIGHT)
        made = self.write(title, look.MADE_ON.fill(date=bulletin.made), look.GREY)
        made.font.size, made.bold = Pt(8), False
        for line in bulletin.below_title:
            self.write(self.document.add_paragraph(), line)
        if bulletin.cautions:
            cautions = "  ".join(
                look.DOUBT_SIGN + self.text(caution) for caution in bulletin.cautions
            )
            self.write(self.document.add_paragraph(style="Caption"), cautions, look.RED)
        for chapter in bulletin.chapters if len(bulletin.chapters) > 1 else []:
            paragraph = self.labelled(chapter.topic.name)
            self.badges(paragraph, chapter.badges, bold=True)
            self.write(paragraph, "\n" + self.text(chapter.gist) + " ")
            self.write(paragraph, chapter.week, look.GREY).font.size = Pt(8)
            paragraph.paragraph_format.space_before = Pt(6)

    def chapter(self, chapter: Chapter, on_new_page: bool) -> None:
        heading = self.document.add_paragraph(self.text(chapter.topic.name) + "  ", "Heading 1")
        heading.paragraph_format.page_break_before = on_new_page
        heading.paragraph_format.space_before = Pt(6)
        week = self.write(heading, chapter.week)
        week.font.size, week.bold = Pt(11), False
        if chapter.badges:
            self.badges(self.document.add_paragraph(), chapter.badges, bold=True)
        self.sentences(self.document.add_paragraph(), chapter.story)[0].bold = True
        for label, sentences in chapter.paragraphs:
            self.sentences(self.labelled(label), sentences)
        if chapter.topic.note:
            self.write(self.labelled(look.OFFICERS_NOTE), chapter.topic.note)

        if image := pictures.picture(self.canvas, chapter):
            paragraph = self.document.add_paragraph()
            paragraph.paragraph_format.line_spacing = 1.0  # an exact height would clip it
            shape = paragraph.add_run().add_picture(io.BytesIO(image), width=Inches(pictures.WIDTH))
            description = " ".join(map(self.text, pictures.description(self.canvas, chapter)))
            shape._inline.docPr.set("descr", description)
        if chapter.topic.rows:
            self.table(chapter)
        foot = self.document.add_paragraph(style="Caption")
        foot.paragraph_format.space_before = foot.paragraph_format.space_after = Pt(3)
        for footnote in chapter.table.footnotes:
            self.write(foot, self.text(footnote) + " ")
        self.write(foot, look.SOURCE.fill(name=chapter.topic.source))

    def table(self, chapter: Chapter) -> None:
        headings, numbers = look.headings(chapter), range(1, 1 + len(chapter.table.figure_headings))
        table = self.document.add_table(1 + len(chapter.table.on_page), len(headings))
        table.autofit = False
        rows = [
            [self._cell(cell, place in numbers) for place, cell in enumerate(row.cells)]
            for row in table.rows
        ]
        for paragraph, cell, heading in zip(rows[0], table.rows[0].cells, headings, strict=True):
            self.write(paragraph, heading).bold = True
            cell._tc.get_or_add_tcPr().append(_shading(look.PALE))
        for cells, row in zip(rows[1:], chapter.table.on_page, strict=True):
            self._table_row(cells, row, chapter)
        widths = _column_widths([[paragraph.text for paragraph in cells] for cells in rows])
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
            for cell in column.cells:  # Word goes by the cells, and LibreOffice by the column
                cell.width = width
        table.rows[0]._tr.get_or_add_trPr().append(_element("tblHeader"))  # repeated on each page
        if without_cases := chapter.table.without_cases:
            first, *_, last = table.add_row().cells
            self.write(self._cell(first.merge(last), is_number=False), without_cases, look.GREY)

    def _cell(self, cell: _Cell, is_number: bool) -> WordParagraph:
        rule = f'<w:bottom w:val="single" w:sz="4" w:color="{look.RULE[1:]}"/>'
        cell._tc.get_or_add_tcPr().append(_element("tcBorders", content=rule))
        paragraph: WordParagraph = cell.paragraphs[0]
        paragraph.style = "Body Text 3"
        if is_number:
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            paragraph.paragraph_format.right_indent = Mm(1)
        return paragraph

    def _table_row(self, cells: list[WordParagraph], row: TableRow, chapter: Chapter) -> None:
        is_lead = row.briefing is chapter.topic.lead
        for paragraph, line in zip(cells, [row.name, *row.figures], strict=False):
            self.write(paragraph, line).bold = is_lead
        for remark in [look.DOUBT_SIGN] * bool(row.doubts) + list(map(self.text, row.remarks)):
            self.write(cells[0], f" {remark}", look.GREY).font.size = Pt(7)
        if look.has_levels(chapter):
            self.badges(cells[1 + len(row.figures)], row.levels, is_lead)
        if row.direction:
            self.badges(cells[-1], [row.direction], is_lead)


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
        longest_word = max(map(len, re.findall("[A-Za-z]*", heading))) * _DIGIT_MM  # it is bold
        widths.append(
            max(
                needed(heading) * _HEADING_ON_A_LINE,
                min(needed(heading), _SHORT_HEADING_MM),
                longest_word,
                *map(needed, cells),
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
