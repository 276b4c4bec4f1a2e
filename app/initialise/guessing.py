"""Proposes a mapping for a table in no known format, from its headings and values. Every guess is marked."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from tope.initialise.proposal import Proposal
from tope.warehouse.conversion import ALWAYS_MISSING, NUMBERS
from tope.warehouse.plan import RAW, SPECIES
from tope.warehouse.schema import CODE_LISTS, quoted, tables
from tope.warehouse.settings import read_toml
from tope.warehouse.units import conversions, is_position, unit_of, words_of

HEADINGS: dict[str, list[str]] = read_toml(Path(__file__).with_name("headings.toml"))
MISSING_NUMBERS = (-9, -99, -999, -9999, -99.9, -999.9, 999.9, 9999.9)
MISSING_WORDS = ("-", "--", ".", "?", "NONE", "UNKNOWN", "MISSING", "ND", "N.D.", "NR", "#VALUE!", "#DIV/0!")
# Where a heading has no unit: the smaller unit that a median above this size points to.
SMALLER = {"length_cm": (250, "mm"), "distance_km": (50, "m"), "duration_hours": (14, "minutes"),
           "area_swept_km2": (100, "m2"), "speed_knots": (20, "m/min")}  # fmt: skip
# A heading that names a species and a measure, as in SCH_kg or BSHn.
WIDE = {
    "weight_kg": r"(?P<species>.+?)[ _.]\(?(?i:(?P<unit>kg|t|lb))\)?|(?P<code>[A-Z]{3})(?:m?(?P<short>t|kg))",
    "number": r"(?P<species>.+?)[ _.](?i:count|number)|(?P<code>[A-Z]{3})_?n",
    "density": r"(?P<species>.+?)[ _.](?i:kg[ _]per[ _]km2)",
}
ABOUT_EVENTS = {"latitude", "date", "depth_m", "area_swept_km2", "stratum_id", "duration_hours", "hooks", "distance_km"}


@dataclass
class Sample:
    """A table's first rows, column by column."""

    columns: dict[str, list[str]]

    def given(self, header: str) -> Counter[str]:
        counts = Counter(self.columns[header])
        return Counter({text: n for text, n in counts.items() if text.upper() not in ALWAYS_MISSING})

    def numbers(self, header: str) -> list[float]:
        """The distinct numbers, roughly read: they only inform guesses."""
        found = map(_as_number, self.given(header))
        return [number for number in found if number is not None and number not in MISSING_NUMBERS]

    def is_numeric(self, header: str) -> bool:
        texts = [text for text in self.given(header) if text.upper() not in MISSING_WORDS]
        return sum(_as_number(text) is not None for text in texts) >= 0.8 * len(texts)

    def identifies(self, key: list[str], others: list[str]) -> bool:
        """Whether rows that share the key agree in the other columns."""
        keys = set(zip(*(self.columns[header] for header in key), strict=True))
        whole = set(zip(*(self.columns[header] for header in key + others), strict=True))
        return len(keys) == len(whole) and all(text.upper() not in ALWAYS_MISSING for row in keys for text in row)


def propose(name: str, sample: Sample) -> list[Proposal]:
    return _Guesser(name, sample).proposals()


class _Guesser:
    def __init__(self, name: str, sample: Sample) -> None:
        self.name, self.sample = name, sample
        self.found: dict[str, str] = {}  # the heading for each of tope's columns
        own: dict[str, list[str]] = {column: [] for table in tables().values() for column in table.fields}
        for column, patterns in (HEADINGS | own | HEADINGS).items():
            self._find(column, [" ".join(words_of(column)), *patterns])
        self.used: set[str] = set()

    def _find(self, column: str, patterns: list[str]) -> None:
        for pattern in patterns:
            for header in self.sample.columns:
                words, unit = words_of(header), unit_of(header)
                readings = [words] + [words[:-1]] * (unit in conversions(column))
                if header in self.found.values() or not any(re.fullmatch(pattern, " ".join(w)) for w in readings):
                    continue
                if column != "area" or not (
                    words == ["area"] and any("." in text for text in self.sample.given(header))
                ):
                    self.found[column] = header
                    return

    def proposals(self) -> list[Proposal]:
        made = [self._source(table) for table in self._tables()]
        if not made:
            remark = "Not recognised, so it is only read into raw. To use it, set its table and map its columns."
            return [Proposal(self.name, {"table": RAW}, remarks=[remark])]
        for proposal in made[1:]:
            proposal.name = f"{self.name}_{proposal.keys['table']}"
        unused = [header for header in self.sample.columns if header not in self.used]
        made[0].remarks += ["Proposed from the headings; check it."] + [f"Not mapped: {', '.join(unused)}."] * bool(
            unused
        )
        return made

    def _tables(self) -> list[str]:
        has = self.found.keys()
        identified = bool(has & {"event_id", "station"})
        amounts = "species_code" in has and bool(has & {"weight_kg", "number", "green_weight_kg"})
        for table in ("age_reading", "prey", "abundance_index", "environment"):
            if has >= {column for column, field in tables()[table].fields.items() if field.required}:
                return [table]
        if "length_cm" in has:
            return ["length_frequency"] if has >= {"number", "species_code"} and identified else ["fish"]
        if "green_weight_kg" in has and amounts and not identified:
            return ["landing"]
        if "area_km2" in has and not identified and not amounts and has & {"latitude", "stratum_id"}:
            return ["grid" if has >= {"latitude", "longitude"} else "stratum"]
        if has & ABOUT_EVENTS or (identified and not amounts and not self._wide()):
            return ["event", "catch"] if amounts or self._wide() or "weight_kg" in has else ["event"]
        if identified:
            return ["catch"]
        if has & {"year", "fishing_year"} and has & {"weight_kg", "catch_t", "tacc_t"}:
            self.found["year"] = self.found.get("fishing_year") or self.found["year"]
            self.found.setdefault("catch_t", self.found.get("weight_kg", ""))
            return ["catch_history"] * bool(self.found["catch_t"]) + ["tacc"] * ("tacc_t" in has)
        return []

    def _source(self, table: str) -> Proposal:
        proposal = Proposal(self.name, {"table": table})
        fields, has = tables()[table].fields, self.found.keys()
        columns: dict[str, Any] = {}
        if "event_id" in fields and (table != "fish" or has & {"event_id", "station"}):
            columns["event_id"] = self._event_id(proposal)
        for column, field in fields.items():
            if column in has and column not in columns:
                columns[column] = self._mapping(proposal, table, column, field.type)
        if "date" in fields and "date" not in has and has >= {"year", "month", "day"}:
            columns["date"] = [self.found[part] for part in ("year", "month", "day")]
            self.used.update(columns["date"])
        if table == "event":
            self._complete_event(proposal, columns)
        if table == "catch":
            self._complete_catch(proposal, columns)
        if table == "catch_history" and "vessel_id" in has:
            proposal.keys["published"] = False
            proposal.guess("published", "The file names vessels, so its totals are kept out of public reports.")
        if table == "fish" and has & {"vessel_id", "trip_id"} and not columns.keys() & {"event_id", "programme"}:
            columns["programme"] = {"value": "observer"}
            proposal.guess("programme", "It is one of research, observer and commercial.")
        if "species_code" in fields and "species_code" not in columns and "species" not in proposal.keys:
            columns["species_code"] = {"value": "UNNAMED"}
            proposal.guess("species_code", "No column names the species. Put its code here.")
        proposal.keys["columns"] = columns
        return proposal

    def _event_id(self, proposal: Proposal) -> str | list[str]:
        def headers(*columns: str) -> list[str]:
            return [self.found[column] for column in columns if column in self.found]

        if "event_id" in self.found:
            key = headers("event_id")
        elif "station" in self.found:
            key = headers("trip_id", "station") if "trip_id" in self.found else headers("year", "station")
            if len(key) > 1:
                proposal.guess("event_id", "These together are taken to name one event.")
        else:
            key = headers("trip_id", "vessel_id", "date", "year", "month", "day", "latitude", "longitude")
            others = headers(*tables()["event"].fields) if "species_code" in self.found else list(self.sample.columns)
            if not key or not self.sample.identifies(key, others):
                key = ["_file", "_line"]
            proposal.guess("event_id", "No column identifies the event, so these stand in for one.")
        self.used.update(key)
        return key[0] if len(key) == 1 else key

    def _complete_event(self, proposal: Proposal, columns: dict[str, Any]) -> None:
        if "programme" not in columns:
            surveyed = (
                columns.keys() & {"survey", "stratum_id", "area_swept_km2", "doorspread_m"} or "density" in self._wide()
            )
            columns["programme"] = {"value": "research" if surveyed else "commercial"}
            proposal.guess("programme", "It is one of research, observer and commercial.")
        if columns["programme"] != {"value": "commercial"} and "survey" not in columns:
            columns["survey"] = {"value": "survey"}
            proposal.guess("survey", "All the tows are taken to be one survey series. Give its name.")
        if "density" in self._wide() and "area_swept_km2" not in columns:
            columns["area_swept_km2"] = {"value": 1}
            proposal.guess("area_swept_km2", "The catches are densities, so each tow is taken to sweep 1 km².")
        if not columns.keys() & {"date", "year"}:
            self.used.discard(self.found.get("stratum_id", ""))
            columns.pop("stratum_id", None)

    def _complete_catch(self, proposal: Proposal, columns: dict[str, Any]) -> None:
        wide = self._wide()
        for measure, (pattern, unit, headings) in wide.items():
            columns["number" if measure == "number" else "weight_kg"] = (
                {"column": pattern, "unit": unit} if unit else pattern
            )
            proposal.keys["species"] = headings
            self.used.update(pattern.replace(SPECIES, heading) for heading in headings)
        if wide and "number" in columns and "weight_kg" in columns:
            for column in ("number", "weight_kg"):
                columns[column] = (
                    columns[column] if isinstance(columns[column], dict) else {"column": columns[column]}
                ) | {"missing": [0]}
                proposal.guess(column, "0 beside the other measure is taken to mean not recorded.")
        if wide:
            proposal.keys["complete_for"] = proposal.keys["species"]
            proposal.guess("complete_for", "A blank or 0 is taken to mean that none was caught.")
            if SPECIES in columns.values():
                proposal.guess("weight_kg", "The species' columns give no unit; they are taken as weights in kg.")
        elif everywhere := self._species_at_every_event(columns["event_id"]):
            proposal.keys["complete_for"] = everywhere
        else:
            proposal.remarks.append(
                'For catch rates, say where no row means no catch: complete_for = "all", or a list of species.'
            )

    def _species_at_every_event(self, key: str | list[str]) -> list[str]:
        """Those whose zeros the file itself states, so that none has to be assumed."""
        headers = [key] if isinstance(key, str) else key
        if not self.found.keys() & ABOUT_EVENTS or "species_code" not in self.found or "_line" in headers:
            return ["UNNAMED"] * ("species_code" not in self.found)
        events = list(zip(*(self.sample.columns[header] for header in headers), strict=True))
        pairs = set(zip(events, self.sample.columns[self.found["species_code"]], strict=True))
        counts, total = Counter(code for _, code in pairs), len(set(events))
        return sorted(code for code, count in counts.items() if count == total and code.upper() not in ALWAYS_MISSING)

    def _wide(self) -> dict[str, tuple[str, str | None, list[str]]]:
        """For each measure that has a column per species: the pattern of its headings, its unit, and the species."""
        if "species_code" in self.found:
            return {}
        spare = [h for h in self.sample.columns if h not in self.found.values() and self.sample.is_numeric(h)]
        found: dict[str, tuple[str, str | None, list[str]]] = {}
        for measure, heading in WIDE.items():
            for match in filter(None, (re.fullmatch(heading, header) for header in spare)):
                parts = match.groupdict()
                species, unit = parts["species"] or parts["code"], parts.get("unit") or parts.get("short")
                pattern = match[0].replace(species, SPECIES, 1)
                if (
                    "total" not in species.lower()
                    and found.setdefault(measure, (pattern, unit and unit.lower(), []))[0] == pattern
                ):
                    found[measure][2].append(species)
        if not found and (codes := [header for header in spare if re.fullmatch("[A-Z]{3}", header)]):
            found["weight_kg"] = (SPECIES, None, codes)
        first = next(iter(found.values()), ("", None, []))[2]
        return {measure: wide for measure, wide in found.items() if set(wide[2]) == set(first)}

    def _mapping(self, proposal: Proposal, table: str, column: str, kind: str) -> str | dict[str, Any]:
        header = self.found[column]
        self.used.add(header)
        how: dict[str, Any] = {"column": header}
        if is_position(column):
            self._position(proposal, column, how)
        elif conversions(column):
            self._unit(proposal, table, column, how)
        elif column == "sex":
            known = {word.upper() for code, words in CODE_LISTS["sex"].items() for word in [code, *words]}
            if odd := sorted({text.upper().removesuffix(".0") for text in self.sample.given(header)} - known):
                how["codes"] = {code: {"1": "M", "2": "F"}.get(code, "U") for code in odd}
                proposal.guess(column, "The file does not say what its codes for sex mean.")
        if "codes" not in how and (missing := self._missing(header, column, kind in NUMBERS or kind == "DATE")):
            how["missing"] = missing
            proposal.guess(column, f"In '{header}', {' and '.join(map(str, missing))} is taken to mean missing.")
        if column == "depth_m" and (depths := self.sample.numbers(header)) and max(depths) < 0:
            how["sql"] = f"ltrim(trim({quoted(how.pop('column'))}), '-')"
            how["missing"] = [
                -code if isinstance(code, int | float) and code < 0 else code for code in how.get("missing", [])
            ]
            proposal.guess(column, "The depths are all below zero, so their sign is dropped.")
        return header if list(how.values()) == [header] else how

    def _unit(self, proposal: Proposal, table: str, column: str, how: dict[str, Any]) -> None:
        header, own = how["column"], unit_of(column)
        named = unit_of(f"in {header}")
        if named in conversions(column):
            how |= {"unit": named} if named != own else {}
        elif own not in (None, "years"):
            size, smaller = (100, "g") if (table, column) == ("fish", "weight_kg") else SMALLER.get(column, (1e99, own))
            middle = median(self.sample.numbers(header) or [0])
            how["unit"] = smaller if middle > size else own
            proposal.guess(
                column, f"The unit of '{header}' is unknown, and guessed as {how['unit']} from values near {middle:g}."
            )

    def _position(self, proposal: Proposal, column: str, how: dict[str, Any]) -> None:
        header, north = how["column"], column.endswith("latitude")
        size = median(map(abs, self.sample.numbers(header) or [0]))
        pair = self.found.get(column.replace("longitude", "latitude"), header)
        packed = median(map(abs, self.sample.numbers(pair) or [0]))
        if f"{column}_minutes" in self.found:
            how["column"] = [header, self.found[f"{column}_minutes"]]
            self.used.update(how["column"])
        elif packed > 90 and (pair != header or size > (90 if north else 360)):
            how["unit"] = "ddmm.mm" if packed <= 9000 else "ddmmmm"
            proposal.guess(column, f"The unit of '{header}' is guessed as degrees and minutes run together.")
        headers = list(self.sample.columns)
        for other in headers[headers.index(header) + 1 :][:3]:
            letters = {text.upper() for text in self.sample.given(other)}
            unsigned = all(0 <= number <= (180 if "unit" not in how else 1e9) for number in self.sample.numbers(header))
            if letters and letters <= set("NS" if north else "EW") and unsigned and other not in self.used:
                how["hemisphere"] = other
                self.used.add(other)
                return
        if ("unit" in how or isinstance(how["column"], list)) and min(self.sample.numbers(header), default=-1) >= 0:
            how["hemisphere"] = "N" if north else "E"
            proposal.guess(column, "No column gives the hemisphere.")

    def _missing(self, header: str, column: str, numeric: bool) -> list[float | str]:
        texts = self.sample.given(header)
        present = {_as_number(text) for text in texts}
        codes = [code for code in MISSING_NUMBERS if code in present and (numeric or code < 0)]
        others = self.sample.numbers(header) if codes else []
        if is_position(column) or column == "value":  # -9 is a real latitude
            codes = [code for code in codes if not any(abs(number - code) < 3 for number in others)]
        elif (
            999.9 in codes
            and max(others, default=0) > 999.9
            and sum(n for t, n in texts.items() if _as_number(t) == 999.9) == 1
        ):
            codes.remove(999.9)  # once, among larger values, it is likely to be real
        words = sorted({text.upper() for text in texts} & set(MISSING_WORDS if numeric else MISSING_WORDS[:4]))
        return [*codes, *words]


def _as_number(text: str) -> float | None:
    plain = text.replace(",", "") if "." in text else text.replace(",", ".")
    return float(plain) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", plain) else None
