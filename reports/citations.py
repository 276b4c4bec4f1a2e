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
        return Markup("({})").format(Markup("; ").join(self._link(key, "bracketed") for key in keys))

    def cite_in_text(self, key: str) -> Markup:
        """Hoenig (1983)"""
        return self._link(key, "text")

    def source(self, key_or_words: str) -> Markup:
        """A source that may be a BibTeX key, or may be written out."""
        return self.cite_in_text(key_or_words) if key_or_words in self.entries else escape(key_or_words)

    def mention(self, key: str, in_text: bool, cited: set[str]) -> str:
        """The words of a citation. They depend on what else is `cited`, so `numbering` fills them in."""
        return ("{} ({})" if in_text else "{} {}").format(_short_names(self.entries[key]), self._year(key, cited))

    def listed(self, cited: set[str]) -> list[Markup]:
        years = {key: self._year(key, cited) for key in cited}
        keys = sorted(cited, key=lambda key: (_full_names(self.entries[key]).casefold(), years[key]))
        return [Markup('<li id="ref-{}">{}</li>').format(key, self._reference(key, years[key])) for key in keys]

    def _link(self, key: str, form: str) -> Markup:
        if key not in self.entries:
            raise LookupError(f"there is no reference '{key}'. {nearest(key, self.entries)}")
        return Markup('<a class="cite" href="#ref-{0}" data-key="{0}" data-form="{1}"></a>').format(key, form)

    def _year(self, key: str, cited: set[str]) -> str:
        """With a letter, where the same names and year would stand for two works."""

        def label(entry: Entry) -> tuple[str, str]:
            return _short_names(entry), entry.fields.get("year") or entry.fields.get("date", "n.d.")[:4]

        twins = sorted(other for other in cited if label(self.entries[other]) == label(self.entries[key]))
        return label(self.entries[key])[1] + (chr(ord("a") + twins.index(key)) if len(twins) > 1 else "")

    def _reference(self, key: str, year: str) -> Markup:
        fields = {name.lower(): _text(value) for name, value in self.entries[key].fields.items()}
        outlets = ("journal", "journaltitle", "series", "booktitle")
        outlet = next((fields[name] for name in outlets if name in fields), None)
        where = Markup("<i>{}</i>").format(outlet) if outlet else Markup()
        if volume := fields.get("volume") or fields.get("number"):
            where += Markup(" ") + volume
        if "pages" in fields:
            where += Markup(": ") + fields["pages"]
        parts = [
            fields.get("title"),
            where,
            *(fields.get(name) for name in ("type", "school", "institution", "publisher")),
        ]
        sentences = [part if part[-1] in ".?" else part + "." for part in parts if part]
        given = self.entries[key].fields
        if link := f"doi:{given['doi']}" if "doi" in given else given.get("url"):
            sentences.append(escape(link.replace("\\", "")))
        return Markup("{} ({}). {}").format(_full_names(self.entries[key]), year, Markup(" ").join(sentences))


def _plain(latex: str) -> str:
    """With accents, dashes and escapes as the characters that they stand for."""
    try:
        return str(Text.from_latex("{}" + re.sub(r"(?<!\\)%", r"\\%", latex) + "{}"))
    except (PybtexError, ValueError):
        return re.sub(r"[{}]", "", latex)


def _text(latex: str) -> Markup:
    pieces = _plain(ITALIC.sub(lambda words: f"\0{words[1]}\0", latex)).split("\0")
    return Markup().join(Markup("<i>{}</i>").format(piece) if at % 2 else piece for at, piece in enumerate(pieces))


def _people(entry: Entry) -> list[Person]:
    return entry.persons.get("author") or entry.persons.get("editor") or [Person("Anon.")]


def _surname(person: Person) -> str:
    return _plain(" ".join(person.prelast_names + person.last_names))


def _short_names(entry: Entry) -> str:
    names = [_surname(person) for person in _people(entry)]
    return " and ".join(names) if len(names) < 3 and "others" not in names else f"{names[0]} et al."


def _full_names(entry: Entry) -> str:
    def initials(person: Person) -> str:
        return "".join(f"{part[0]}." for part in re.findall(r"[^\W\d]+", _plain(" ".join(person.bibtex_first_names))))

    names = "; ".join(", ".join(filter(None, [_surname(person), initials(person)])) for person in _people(entry))
    return re.sub("; others$", " et al.", names)
