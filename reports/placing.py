"""Puts the author's texts into a rendered page. A section's figures, tables, cautions and notes always stay."""

import re
from itertools import takewhile

from lxml import html
from lxml.html import HtmlElement

from tope.reports.prose import Text, Writer
from tope.reports.tracing import marks_as_spans
from tope.warehouse.errors import InputError, nearest

HEADINGS = ("h1", "h2", "h3")


def sections(page: HtmlElement) -> dict[str, HtmlElement]:
    return {heading.get("id"): heading for heading in page.xpath("//h1[@id] | //h2[@id] | //h3[@id]")}


def place_texts(page: HtmlElement, texts: list[Text], writer: Writer) -> list[Text]:
    """Returns the texts whose section is not in this page."""
    waiting = list(texts)
    while ready := [text for text in waiting if text.placing.section in sections(page)]:  # one may name another's
        for text in ready:
            _insert(sections(page)[text.placing.section], text, writer)
            waiting.remove(text)
    for marker in page.find_class("move"):
        floats = {element.get("id"): element for element in page.xpath("//figure[@id] | //table[@id]")}
        label = marker.get("data-label")
        if label not in floats:
            raise InputError(f"{marker.get('data-place')}: this report has no '{label}'. {nearest(label, floats)}")
        marker.addprevious(floats[label])
        marker.drop_tree()
    return waiting


def _insert(heading: HtmlElement, text: Text, writer: Writer) -> None:
    placing, level = text.placing, int(heading.tag[1])
    prose = html.fragment_fromstring(writer.html(text), create_parent="div")
    marks_as_spans(prose)
    stem = text.name.removeprefix("text/").removesuffix(".md")
    for own in prose.xpath("h1 | h2 | h3 | h4 | h5 | h6"):  # the text's headings rank below its section's
        title = own.text_content()
        label = f"{stem}:" + "-".join(re.findall(r"\w+", title.lower()))
        made = writer.document.heading(min(level + int(own.tag[1]), 3), label, title, "plain" not in heading.classes)
        prose.replace(own, html.fragment_fromstring(made))
    new = list(prose)

    if placing.title:
        new.insert(0, html.fragment_fromstring(writer.document.heading(level, f"text:{stem}", placing.title)))
        if placing.place == "before":
            for element in new:
                heading.addprevious(element)
            return
    ends = HEADINGS[:level] if placing.title else HEADINGS
    body = list(takewhile(lambda element: element.tag not in (*ends, "section"), heading.itersiblings()))
    if placing.place == "replace":
        for element in [
            inner for block in body for inner in [block, *(block if block.get("id", "").startswith("results:") else [])]
        ]:
            if (element.tag in ("p", "ul", "ol", "dl") and not element.classes) or "equation" in element.classes:
                element.drop_tree()
    last = body[-1] if body and placing.place == "after" else heading
    for element in reversed(new):
        last.addnext(element)
