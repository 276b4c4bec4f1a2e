"""Numbers a page's headings, figures, tables and equations in the order in which they stand.

It then fills in the cross-references, citations, contents and list of works cited.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from lxml import html
from lxml.html import HtmlElement
from lxml.html import builder as tags

from tope.reports.citations import Bibliography
from tope.reports.numbers import NBSP
from tope.warehouse.errors import InputError, nearest

NUMBERED = """//h1[@id] | //h2[@id] | //h3[@id]
    | //figure[@id] | //table[@id] | //div[@class='equation']"""
KINDS = {"figure": "Figure", "table": "Table", "div": "Equation"}


@dataclass(frozen=True)
class Target:
    kind: str  # Section, Appendix, Figure, Table or Equation; empty for a heading with no number
    number: str
    title: str = ""
    level: int = 0


def number(
    page: HtmlElement, bibliography: Bibliography, maybe_withheld: Collection[str]
) -> dict[str, Target]:
    """Returns what each label stands for."""
    _list_works(page, bibliography)
    targets = _number(page)
    for link in page.find_class("ref"):
        label = link.get("data-label")
        place = link.attrib.pop("data-place", "A template")
        if label not in targets and label in maybe_withheld:
            link.text = "withheld"
            link.drop_tag()
            continue
        if label not in targets:
            advice = nearest(label, targets)
            raise InputError(f"{place}: nothing has the label '{label}'. {advice}")
        target = targets[label]
        link.text = f"{target.kind}{NBSP}{target.number}" if target.kind else target.title
    for contents in page.xpath("//nav[@class='contents']/ol"):
        for label, target in targets.items():
            if target.level in (1, 2):
                its_number = tags.SPAN(tags.CLASS("number"), target.number)
                link = tags.A(its_number, target.title, href=f"#{label}")
                contents.append(tags.LI(tags.CLASS(f"level-{target.level}"), link))
    return targets


def _number(page: HtmlElement) -> dict[str, Target]:
    targets: dict[str, Target] = {}
    counts: Counter[str] = Counter()
    section: list[int] = []
    appendix = ""
    for element in page.xpath(NUMBERED):
        label, title = element.get("id"), element.text_content().strip()
        if element.tag in KINDS:
            kind = KINDS[element.tag]
            counts[kind] += 1
            target = Target(kind, f"{appendix}{counts[kind]}")
            shown = f"({target.number})" if kind == "Equation" else f"{kind} {target.number}."
        elif "appendix" in element.classes:
            appendix = chr(ord(appendix) + 1) if appendix else "A"
            section = [0]
            counts.clear()
            target, shown = Target("Appendix", appendix, title, 1), f"Appendix {appendix}."
        elif "numbered" in element.classes:
            level = int(element.tag[1])
            section = [*section, 0, 0, 0][:level]
            section[-1] += 1
            shown = ".".join(map(str, [appendix or section[0], *section[1:]]))
            target = Target("Section", shown, title, level)
        else:
            target, shown = Target("", "", title, int(element.tag[1])), ""
        if label in targets:
            advice = "Give one of the two another."
            raise InputError(f"The label '{label}' is used twice in one report. {advice}")
        targets[label] = target
        for slot in element.find_class("number")[:1]:
            slot.text = shown
    return targets


def _list_works(page: HtmlElement, bibliography: Bibliography) -> None:
    links = page.find_class("cite")
    cited = {link.get("data-key") for link in links}
    for link in links:
        in_text = link.get("data-form") == "text"
        link.text = bibliography.mention(link.get("data-key"), in_text, cited)
    for works in page.xpath("//ul[@class='references']"):
        works.extend(html.fragment_fromstring(work) for work in bibliography.listed(cited))
        if not cited:
            for heading in works.xpath("preceding-sibling::h1[1]"):
                heading.drop_tree()
            works.drop_tree()
