"""The page, styles, heading numbers and fields of a Word file."""

from typing import Any

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Pt, RGBColor

TEXT_WIDTH = Cm(16)
INK = RGBColor(0x17, 0x40, 0x5C)
RULE = 'w:val="single" w:sz="6" w:color="17405C"'


def set_house_style(document: Any, title: str, mark: str) -> None:
    """`mark` stands at the head of every page, beside the title."""
    page = document.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2.5)
    page.header.paragraphs[0].text = " · ".join(filter(None, [mark, title]))
    page.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT
    field(page.footer.paragraphs[0], "PAGE", "1")
    properties = document.core_properties
    properties.title, properties.author, properties.comments = title[:255], "", ""

    styles = document.styles
    styles["Normal"].font.name, styles["Normal"].font.size = "Cambria", Pt(11)
    styles["Normal"].paragraph_format.space_after = Pt(6)
    for name in ("Title", "Heading 1", "Heading 2", "Heading 3", "TOC Heading"):
        styles[name].font.color.rgb = INK
    styles["Caption"].font.bold, styles["Caption"].font.color.rgb = False, RGBColor(0, 0, 0)
    for name, size, space_after in (("Note", 9, 6), ("Table Text", 9, 1), ("Bibliography", 10, 3)):
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size, style.paragraph_format.space_after = (
            styles["Normal"],
            Pt(size),
            Pt(space_after),
        )
    table = styles.add_style("Report Table", WD_STYLE_TYPE.TABLE)
    table.base_style = styles["Normal Table"]
    table.element.append(
        parse_xml(f"<w:tblPr {nsdecls('w')}><w:tblBorders><w:top {RULE}/><w:bottom {RULE}/></w:tblBorders></w:tblPr>")
    )
    under = f"<w:tcPr><w:tcBorders><w:bottom {RULE}/></w:tcBorders></w:tcPr>"
    first_row = f'<w:tblStylePr {nsdecls("w")} w:type="firstRow">{under}</w:tblStylePr>'
    table.element.append(parse_xml(first_row))


def number_headings(document: Any) -> list[int]:
    """Two lists that number headings, for chapters (1, 1.1) and for appendices (Appendix A, A.1). Returns their ids."""
    numbering = document.part.numbering_part.element
    ids = []
    for at, (first_format, first_text) in enumerate([("decimal", "%1"), ("upperLetter", "Appendix %1")], start=900):
        levels = "".join(
            f'<w:lvl w:ilvl="{level}"><w:start w:val="1"/><w:numFmt w:val="{kind}"/><w:suff w:val="space"/>'
            f'<w:lvlText w:val="{text}"/></w:lvl>'
            for level, (kind, text) in enumerate(
                [(first_format, first_text), ("decimal", "%1.%2"), ("decimal", "%1.%2.%3")]
            )
        )
        numbering.insert(0, parse_xml(f'<w:abstractNum {nsdecls("w")} w:abstractNumId="{at}">{levels}</w:abstractNum>'))
        ids.append(numbering.add_num(at).numId)
    return ids


def field(paragraph: Any, instruction: str, shown: str) -> None:
    """A field that shows `shown` until Word works it out again."""

    def mark(kind: str) -> None:
        paragraph.add_run()._r.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))

    mark("begin")
    code = OxmlElement("w:instrText", {qn("xml:space"): "preserve"})
    code.text = f" {instruction} "
    paragraph.add_run()._r.append(code)
    mark("separate")
    paragraph.add_run(shown)
    mark("end")
