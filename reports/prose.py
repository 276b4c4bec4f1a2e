"""Reads the author's prose in `text/`: Markdown with live numbers, references, citations and conditional claims."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from markdown_it import MarkdownIt
from markupsafe import Markup, escape

from tope.reports import numbers
from tope.reports.citations import Bibliography
from tope.reports.claims import Values, Withheld, doubt, look_up
from tope.reports.document import Document
from tope.reports.gaps import STRUCK_OUT
from tope.reports.tracing import marking
from tope.warehouse.errors import InputError
from tope.warehouse.settings import Settings, Texts, checked, read_text

STYLES = {style.__name__: style for style in (numbers.point, numbers.estimate, numbers.interval, numbers.with_limits)}
KEY = r"[A-Za-z](?:[\w:.-]*\w)?"
MARKUP = re.compile(
    rf"""(?P<kept>```.*?```|`[^`\n]*`|\\.)
    | \$\$(?P<latex>.+?)\$\$(?:[ ]*\{{\#(?P<label>{KEY})\}})?
    | \{{\{{(?P<value>[^{{}}\n]*)\}}\}}
    | \[(?P<claim>(?:[^\[\]]|\[[^\[\]]*\])*)\]\{{if\s(?P<condition>[^{{}}]*)\}}
    | \[(?P<keys>@{KEY}(?:;\s*@{KEY})*)\]
    | (?<![\w/])@(?P<key>{KEY})
    | ~(?P<sub>[^\s~]+)~ | \^(?P<sup>[^\s^]+)\^""",
    re.VERBOSE | re.DOTALL,
)
SLOT = "\ue003"  # stands either side of the number of a piece of HTML while Markdown is rendered


class Placing(Settings):
    """The head of a text, between two lines of +++."""

    section: str
    place: Literal["before", "after", "replace"] = "after"
    title: str | None = None  # makes it a section of its own, before or after the one named
    reports: Texts = []
    species: Texts = []


@dataclass(frozen=True)
class Text:
    name: str
    placing: Placing
    body: str
    first_line: int


def read_texts(root: Path) -> list[Text]:
    texts = []
    for path in sorted((root / "text").glob("*.md")):
        whole = read_text(path).replace("\r\n", "\n").replace(SLOT, "")
        head = re.match(r"\s*\+\+\+ *\n(.*?)^\+\+\+ *$", whole, re.DOTALL | re.MULTILINE)
        try:
            given = tomllib.loads(head[1]) if head else {}
        except tomllib.TOMLDecodeError as error:
            raise InputError(f'text/{path.name}: each line between the +++ must read key = "value": {error}.') from None
        placing = checked(Placing, {"section": path.stem, **given}, path)
        if placing.title and placing.place == "replace":
            raise InputError(
                f'text/{path.name}: a new section goes "before" or "after" another. Remove title or place.'
            )
        start = head.end() if head else 0
        texts.append(Text(f"text/{path.name}", placing, whole[start:], whole[:start].count("\n") + 1))
    return texts


class Writer:
    """Turns texts into HTML for one report, and collects the claims that its data do not support."""

    def __init__(self, values: Values, document: Document, bibliography: Bibliography) -> None:
        self.values, self.document, self.bibliography = values, document, bibliography
        self.doubts: list[str] = []
        # Raw HTML stays text, and an image would be a file or a fetch from outside the report.
        self._markdown = MarkdownIt("commonmark", {"html": False, "typographer": True})
        self._markdown.enable(["table", "smartquotes"]).disable("image")

    def html(self, text: Text) -> str:
        pieces: list[str] = []

        def slot(piece: str) -> str:
            pieces.append(piece)
            return f"{SLOT}{len(pieces) - 1}{SLOT}"

        def replaced(source: str, first_line: int) -> str:
            def one(match: re.Match[str]) -> str:
                line = first_line + source[: match.start()].count("\n")
                place = f"{text.name}, line {line}"
                try:
                    if match["claim"] is None:
                        return match["kept"] or slot(self._piece(match, place))
                    why = doubt(match["condition"], self.values)
                except Withheld:  # a claim about the number would give it away too
                    return slot(STRUCK_OUT)
                except (LookupError, ValueError) as error:
                    raise InputError(f"{place}: {str(error).rstrip('.')}" + "." * (str(error)[-1] != "?")) from None
                words = replaced(match["claim"], line)
                if why is None:
                    return words
                self.doubts.append(
                    f'{place}: the data do not support the claim "{" ".join(match["claim"].split())}": {why}.'
                )
                return slot('<mark class="unsupported">') + words + slot(" <b>[not supported by the data]</b></mark>")

            return MARKUP.sub(one, source)

        page = self._markdown.render(replaced(text.body, text.first_line))
        page = re.sub(
            rf"<p>({SLOT}(\d+){SLOT})</p>", lambda m: m[1] if pieces[int(m[2])].startswith("<div") else m[0], page
        )
        return re.sub(rf"{SLOT}(\d+){SLOT}", lambda match: pieces[int(match[1])], page)

    def _piece(self, match: re.Match[str], place: str) -> str:
        if match["latex"]:
            try:
                return str(self.document.equation(match["label"] or f"eq:{place}", " ".join(match["latex"].split())))
            except Exception as error:  # the LaTeX reader has errors of its own, with no common base
                raise ValueError(f"the equation cannot be set ({type(error).__name__})") from None
        if match["sub"] or match["sup"]:
            return str(Markup("<{0}>{1}</{0}>").format(match.lastgroup, match["sub"] or match["sup"]))
        if match["value"] is not None:
            name, _, style = (part.strip() for part in match["value"].partition("|"))
            if name.startswith(("fig:", "tab:")):
                return str(Markup('<div class="move" data-label="{}" data-place="{}"></div>').format(name, place))
            if style == "year":
                return str(int(look_up(name, self.values).estimate))
            if (style or "point") not in STYLES:
                raise LookupError(f"'{style}' is not a way to write a value. Use {', '.join(STYLES)} or year")
            return str(escape(marking(STYLES[style or "point"])(look_up(name, self.values))))
        keys = re.findall(KEY, match["keys"] or match["key"])
        if all(key in self.bibliography.entries for key in keys) or len(keys) > 1:
            return str(self.bibliography.cite(*keys) if match["keys"] else self.bibliography.cite_in_text(keys[0]))
        link = Markup('<a class="ref" href="#{0}" data-label="{0}" data-place="{1}"></a>').format(keys[0], place)
        return f"({link})" if match["keys"] else str(link)
