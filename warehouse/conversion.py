"""The SQL that turns a column's text into a value of tope's type and unit."""

from dataclasses import dataclass, field

from tope.warehouse.plan import Column
from tope.warehouse.schema import CODE_LISTS, Field, literal
from tope.warehouse.units import PACKED_DEGREES, conversions, is_position

ALWAYS_MISSING = ["", "NA", "N/A", "#N/A", "NULL", "NAN", "\\N"]
NUMBERS = ("DOUBLE", "INTEGER")
RATIOS = ("cv", "log_se", "raising_factor", "conversion_factor", "value")  # which may be written as 18%
LABELS = ("survey", "vessel_id", "area", "stratum_id", "stock", "fishery")  # names by which rows are grouped
UPPER_CASE = ("species_code", "target", "state", "destination")


@dataclass(frozen=True)
class Habits:
    """How each file writes numbers and dates."""

    decimal_commas: list[str] = field(default_factory=list)  # the files that have them
    date_orders: dict[str, str] = field(default_factory=dict)  # by file


@dataclass(frozen=True)
class Conversion:
    """`read` is SQL over the cell. `absent` and `value` may also use what it read."""

    read: str
    absent: str
    value: str
    expected: str


def conversion(name: str, how: Column, kind: Field, habits: Habits | None) -> Conversion:
    """With no habits, only plain numbers and ISO dates are read, which is far quicker."""
    cell, read = f"cell_{name}", f"read_{name}"
    missing = is_missing(cell, how)
    if kind.type == "DATE":
        date = f"staged.iso_date({cell})"
        if habits:
            orders = {
                order: [f for f, o in habits.date_orders.items() if o == order] for order in habits.date_orders.values()
            }
            cases = " ".join(
                f"WHEN {among(files)} THEN staged.{order}({cell})" for order, files in sorted(orders.items())
            )
            date = f"coalesce({date}, CASE {cases} END)" if cases else date
        expected = (
            f"a date ({' or '.join(sorted(set(habits.date_orders.values())))})".replace("_", " ") if habits else ""
        )
        absent = missing if how.missing else f"CASE WHEN {read} IS NULL THEN {missing} ELSE false END"
        return Conversion(date, absent, read, expected)
    if kind.type in NUMBERS:
        codes = [literal(number) for number in map(_as_number, how.missing) if number is not None]
        coded = f"{read} IN ({', '.join(codes)})" if codes else "false"
        absent = f"CASE WHEN {read} IS NULL THEN {missing} ELSE {coded} END"
        if how.codes or how.hemisphere or how.unit in PACKED_DEGREES:
            absent = missing
        return Conversion(_number(cell, name, how, habits), absent, *_in_unit(read, name, how, kind))
    if kind.type == "BOOLEAN":
        answer = f"try_cast(replace({decoded(read, how)}, '+', 'true') AS BOOLEAN)"
        return Conversion(f"trim({cell})", missing, answer, "true or false")
    code, expected = _code(read, name, how)
    if not how.codes:
        code = f"CASE WHEN NOT staged.is_failed_formula({read}) THEN {code} END"
    return Conversion(f"trim({cell})", is_missing(read, how, trimmed=True), code, expected)


def is_missing(cell: str, how: Column, trimmed: bool = False) -> str:
    """Whether the cell means missing. A missing code of -9 also matches -9.00."""
    coded = {code.strip().upper() for code in how.codes}
    words = [word for word in ALWAYS_MISSING if word not in coded] + [word.strip().upper() for word in how.missing]
    text = cell if trimmed else f"trim({cell})"
    short = f"strlen({text}) <= {max(len(word.encode()) for word in words)}"
    test = (
        f"CASE WHEN {cell} IS NULL THEN true WHEN {short} "
        f"THEN upper({text}) IN ({', '.join(map(literal, words))}) ELSE false END"
    )
    numbers = [literal(number) for number in map(_as_number, how.missing) if number is not None]
    if numbers:
        test += f" OR coalesce(try_cast(replace({cell}, ',', '.') AS DOUBLE) IN ({', '.join(numbers)}), false)"
    return f"({test})"


def translated(code: str, system: str, translations: dict[str, str]) -> str:
    """A code with no known counterpart keeps its system as a prefix, so that it cannot pass for another species."""
    foreign = f"if(contains({code}, ':'), '', {literal(system.upper() + ':')}) || {code}"
    return _lookup(code, translations, foreign) if translations else foreign


def among(files: list[str]) -> str:
    return f"_file IN ({', '.join(map(literal, files))})" if files else "false"


def decoded(cell: str, how: Column) -> str:
    """What the cell stands for, if it is one of the column's codes; or else the cell."""
    return _lookup(f"trim({cell})", how.codes, f"trim({cell})") if how.codes else cell


def _as_number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _lookup(text: str, codes: dict[str, str], otherwise: str = "NULL") -> str:
    cases = " ".join(f"WHEN {literal(code.strip().upper())} THEN {literal(meaning)}" for code, meaning in codes.items())
    # A spreadsheet or data frame may have written the code 2 as 2.0.
    return rf"CASE regexp_replace(upper({text}), '^(\d+)[.,]0+$', '\1') {cases} ELSE {otherwise} END"


def _code(text: str, name: str, how: Column) -> tuple[str, str]:
    value = _lookup(text, how.codes) if how.codes else text
    expected = f"one of the column's codes ({', '.join(how.codes)})"
    if name in CODE_LISTS:
        spellings = {word: code for code, others in CODE_LISTS[name].items() for word in [code, *others]}
        value = _lookup(f"coalesce({value}, {text})", spellings)
        allowed = ", ".join(CODE_LISTS[name])
        return value, f"{expected} that stands for one of {allowed}" if how.codes else f"one of {allowed}"
    if name in ("stage", "species_code", "gear_performance", "method") or name.endswith("_id"):
        value = (
            rf"CASE WHEN {value} LIKE '%.0' OR {value} LIKE '%,0' THEN regexp_replace({value}, "
            rf"'^(\d+)[.,]0$', '\1') ELSE {value} END"
        )
    if name in LABELS:
        value = f"staged.composed({value})"
    if name == "length_measure":
        value = f"lower({value})"
    return f"upper({value})" if name in UPPER_CASE else value, expected


def _number(cell: str, name: str, how: Column, habits: Habits | None) -> str:
    letters = "'NS'" if name.endswith("latitude") else "'EW'"
    if how.codes:
        return f"staged.point_number({decoded(cell, how)})"
    if how.hemisphere or how.unit in PACKED_DEGREES:
        side = f"coalesce(staged.given(side_{name}), '?')" if how.hemisphere_column else literal(how.hemisphere or "")
        text = f"trim({cell}) || {side}"
        if how.unit in PACKED_DEGREES:
            return f"staged.packed_degrees({text}, {letters}, {PACKED_DEGREES[how.unit]})"
        return f"staged.degrees({text}, {letters})"
    if habits is None:
        return f"staged.plain_number({cell})"
    if is_position(name):  # no position has thousands, so a comma can only mark decimals
        return f"coalesce(staged.plain_number(replace({cell}, ',', '.')), staged.degrees(trim({cell}), {letters}))"
    number = f"coalesce(staged.plain_number({cell}), staged.point_number(trim({cell})))"
    if habits.decimal_commas and how.value is None:
        as_written = "true" if how.column else f"contains({cell}, ',')"  # what SQL computes has a decimal point
        number = (
            f"CASE WHEN {among(habits.decimal_commas)} AND {as_written} "
            f"THEN staged.comma_number(trim({cell})) ELSE {number} END"
        )
    if name in RATIOS:
        number = f"coalesce({number}, staged.percentage({cell}) / {1 if how.unit == 'percent' else 100})"
    return f"coalesce({number}, staged.end_year({cell}))" if name.endswith("year") else number


def _in_unit(number: str, name: str, how: Column, kind: Field) -> tuple[str, str]:
    if is_position(name):
        side = " with its hemisphere" * bool(how.hemisphere)
        return f"staged.degrees_east({number})" if name.endswith(
            "longitude"
        ) else number, f"a position in {how.unit or 'degrees'}{side}"
    if how.unit:
        factor = conversions(name)[how.unit]
        number = f"{number} * {factor.numerator} / {factor.denominator}"
    if name.endswith("year"):
        return f"CASE WHEN {number} BETWEEN 1000 AND 9999 THEN staged.whole({number}) END", "a year of four digits"
    if kind.type == "INTEGER":
        return f"staged.whole({number})", "a whole number"
    return number, "a number or one of the codes" if how.codes else "a number"
