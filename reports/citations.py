"""Author-year citations, and the list of the works cited, from BibTeX files."""

import re
from collections.abc import Iterable
from pathlib import Path

from markupsafe import Markup, escape
from pybtex.database import Entry, Person, parse_file
from pybtex.exceptions import PybtexError
from pybtex.richtext import Text

from tope.warehouse.errors import InputError, nearest

ITALIC = re.compile(r"(?:\\(?:emph|textit)\{|\{\\(?:it|em|itshape) +)((?:[^{}]|\{[^{}]*\})*)\}")
CITATION = Markup('<a class="cite" href="#ref-{0}" data-key="{0}" data-form="{1}"></a>')
LISTED = Markup('<li id="ref-{}">{}</li>')
OUTLETS = ("journal", "journaltitle", "series", "booktitle")
ISSUERS = ("type", "school", "institution", "publisher")


class Bibliography:
    def __init__(self, files: Iterable[Path]) -> None:
        self.entries: dict[str, Entry] = {}
        for file in files:
            try:
                self.entries |= dict(parse_file(file, "bibtex", encoding="utf-8-sig").entries)
            except (PybtexError, UnicodeError) as error:
                raise InputError(f"{file.name} is not valid BibTeX in UTF-8: {error}.") from None

    def cite(self, *keys: str) -> Markup:
        """(Hoenig 1983; Then et al. 2015)"""
        links = [self._link(key, "bracketed") for key in keys]
        return Markup("({})").format(Markup("; ").join(links))

    def cite_in_text(self, key: str) -> Markup:
        """Hoenig (1983)"""
        return self._link(key, "text")

    def source(self, key_or_words: str) -> Markup:
        """A source that may be a BibTeX key, or may be written out."""
        if key_or_words in self.entries:
            return self.cite_in_text(key_or_words)
        return escape(key_or_words)

    def mention(self, key: str, in_text: bool, cited: set[str]) -> str:
        """The words of a citation. They depend on what else is `cited`, so they come last."""
        names = _short_names(self.entries[key])
        year = self._year(key, cited)
        return f"{names} ({year})" if in_text else f"{names} {year}"

    def listed(self, cited: set[str]) -> list[Markup]:
        years = {key: self._year(key, cited) for key in cited}

        def by_author_and_year(key: str) -> tuple[str, str]:
            return _full_names(self.entries[key]).casefold(), years[key]

        return [
            LISTED.format(key, _reference(self.entries[key], years[key]))
            for key in sorted(cited, key=by_author_and_year)
        ]

    def _link(self, key: str, form: str) -> Markup:
        if key not in self.entries:
            raise LookupError(f"there is no reference '{key}'. {nearest(key, self.entries)}")
        return CITATION.format(key, form)

    def _year(self, key: str, cited: set[str]) -> str:
        """With a letter, where the same names and year would stand for two works."""
        names, year = _label(self.entries[key])
        twins = sorted(other for other in cited if _label(self.entries[other]) == (names, year))
        if len(twins) > 1:
            return year + chr(ord("a") + twins.index(key))
        return year


def _label(entry: Entry) -> tuple[str, str]:
    year = entry.fields.get("year") or entry.fields.get("date", "n.d.")[:4]
    return _short_names(entry), year


def _reference(entry: Entry, year: str) -> Markup:
    fields = {name.lower(): _text(value) for name, value in entry.fields.items()}
    parts = [fields.get("title"), _outlet(fields), *(fields.get(name) for name in ISSUERS)]
    sentences = [part if part[-1] in ".?" else part + "." for part in parts if part]
    link = f"doi:{entry.fields['doi']}" if "doi" in entry.fields else entry.fields.get("url")
    if link:
        sentences.append(escape(link.replace("\\", "")))
    return Markup("{} ({}). {}").format(_full_names(entry), year, Markup(" ").join(sentences))


def _outlet(fields: dict[str, Markup]) -> Markup:
    """The journal or series, with the volume and pages."""
    title = next((fields[name] for name in OUTLETS if name in fields), None)
    outlet = Markup("<i>{}</i>").format(title) if title else Markup()
    volume = fields.get("volume") or fields.get("number")
    if volume:
        outlet += Markup(" ") + volume
    if "pages" in fields:
        outlet += Markup(": ") + fields["pages"]
    return outlet


def _plain(latex: str) -> str:
    """With accents, dashes and escapes as the characters that they stand for."""
    try:
        return str(Text.from_latex("{}" + re.sub(r"(?<!\\)%", r"\\%", latex) + "{}"))
    except (PybtexError, ValueError):
        return re.sub(r"[{}]", "", latex)


def _text(latex: str) -> Markup:
    pieces = _plain(ITALIC.sub(lambda words: f"\0{words[1]}\0", latex)).split("\0")
    pieces[1::2] = [Markup("<i>{}</i>").format(piece) for piece in pieces[1::2]]
    return Markup().join(pieces)


def _people(entry: Entry) -> list[Person]:
    return entry.persons.get("author") or entry.persons.get("editor") or [Person("Anon.")]


def _surname(person: Person) -> str:
    return _plain(" ".join(person.prelast_names + person.last_names))


def _short_names(entry: Entry) -> str:
    names = [_surname(person) for person in _people(entry)]
    if len(names) < 3 and "others" not in names:
        return " and ".join(names)
    return f"{names[0]} et al."


def _full_names(entry: Entry) -> str:
    names = "; ".join(_surname_and_initials(person) for person in _people(entry))
    return re.sub("; others$", " et al.", names)


def _surname_and_initials(person: Person) -> str:
    first_names = re.findall(r"[^\W\d]+", _plain(" ".join(person.bibtex_first_names)))
    initials = "".join(f"{name[0]}." for name in first_names)
    return ", ".join(filter(None, [_surname(person), initials]))
