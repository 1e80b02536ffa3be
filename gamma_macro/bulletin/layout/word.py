"""The bulletin's page, and the study, as Word files."""

from docx.shared import Pt

from gamma_macro.bulletin.blocks import Document, Picture, SectionTitle, Text, TextTable
from gamma_macro.bulletin.chapter import Bulletin, Chapter
from gamma_macro.bulletin.layout import look, pictures
from gamma_macro.bulletin.layout.word_writer import WordWriter
from gamma_macro.output.figures.canvas import Canvas, Labels
from gamma_macro.words.messages import Message

_FIGURE_INCHES = 6.6  # two fit a page


def word_file(bulletin: Bulletin, language: str) -> tuple[bytes, list[Message]]:
    """Returns the file, and any warning about the fonts of its pictures."""
    writer, canvas = WordWriter(language, bulletin.title), Canvas(language, Labels())
    writer.opening(bulletin.title, bulletin.below_title, bulletin.made, bulletin.cautions)
    if bulletin.summary:
        writer.write(writer.labelled(look.OFFICERS_SUMMARY), bulletin.summary)
    has_several = len(bulletin.chapters) > 1
    for chapter in bulletin.chapters if has_several else []:
        _in_the_overview(writer, chapter)
    for chapter in bulletin.chapters:
        _chapter(writer, canvas, chapter, on_new_page=has_several)
    writer.sentences(writer.document.add_paragraph(style="Caption"), bulletin.glossary)
    return writer.content(), list(canvas.notes())


def word_document(document: Document, language: str) -> bytes:
    writer = WordWriter(language, document.title)
    writer.opening(document.title, document.below_title, document.made, document.cautions)
    for block in document.blocks:
        if isinstance(block, SectionTitle):
            heading = writer.document.add_paragraph(writer.text(block.text), "Heading 1")
            heading.paragraph_format.space_before = Pt(10)
        elif isinstance(block, Text):
            writer.sentences(writer.document.add_paragraph(), block.sentences)
        elif isinstance(block, TextTable):
            writer.caption(block.caption).paragraph_format.keep_with_next = True
            writer.table(block)
        elif isinstance(block, Picture):
            picture = writer.picture(block.png, _FIGURE_INCHES, [block.caption])
            picture.paragraph_format.keep_with_next = True
            writer.caption(block.caption)
    return writer.content()


def _in_the_overview(writer: WordWriter, chapter: Chapter) -> None:
    paragraph = writer.labelled(chapter.topic.name)
    paragraph.paragraph_format.space_before = Pt(6)
    for badge in chapter.badges:
        writer.badge(paragraph, badge).bold = True
        paragraph.add_run("  ")
    writer.write(paragraph, chapter.week, look.GREY).font.size = Pt(8)
    paragraph.add_run("\n")
    writer.sentences(paragraph, chapter.lead)


def _chapter(writer: WordWriter, canvas: Canvas, chapter: Chapter, on_new_page: bool) -> None:
    document = writer.document
    heading = document.add_paragraph(writer.text(chapter.topic.name) + "  ", "Heading 1")
    heading.paragraph_format.page_break_before = on_new_page
    heading.paragraph_format.space_before = Pt(6)
    week = writer.write(heading, chapter.week)
    week.font.size, week.bold = Pt(11), False
    for badge in chapter.badges:
        heading.add_run("  ")
        writer.badge(heading, badge).font.size = Pt(11)
    writer.sentences(document.add_paragraph(), chapter.lead).bold = True
    if chapter.context:
        writer.sentences(document.add_paragraph(), chapter.context)
    for label, sentences in chapter.paragraphs:
        writer.sentences(writer.labelled(label), sentences)
    if chapter.topic.note:
        writer.write(writer.labelled(look.OFFICERS_NOTE), chapter.topic.note)
    if image := pictures.picture(canvas, chapter):
        writer.picture(image, pictures.WIDTH, pictures.description(canvas, chapter))
    if chapter.table:
        writer.table(chapter.table)
    foot = document.add_paragraph(style="Caption")
    foot.paragraph_format.space_before = foot.paragraph_format.space_after = Pt(3)
    writer.sentences(foot, [*chapter.footnotes, look.SOURCE.fill(name=chapter.topic.source)])
