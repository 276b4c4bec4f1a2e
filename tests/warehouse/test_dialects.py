"""A query in another dialect gives that database's answer, or is refused by the name of its
construct.
"""

import datetime
import json
import re
from decimal import Decimal
from pathlib import Path

import duckdb
import pytest

from tope import InputError
from tope.query.ask import Typed, ask

CASES = Path(__file__).parent / "dialects"


def cases():
    for dialect in ("postgres", "oracle", "sqlserver"):
        _, *blocks = (CASES / f"{dialect}.sql").read_text(encoding="utf-8").split("\n\n")
        for number, block in enumerate(blocks, start=1):
            query, *rows = block.split("\n-- ")
            yield pytest.param(
                dialect, query, list(map(json.loads, rows)), id=f"{dialect}-{number}"
            )


@pytest.fixture(scope="module")
def answer():
    connection = duckdb.connect()
    connection.execute((CASES / "tows.sql").read_text(encoding="utf-8"))

    def plain(cell):
        if isinstance(cell, Decimal):
            return int(cell) if cell == int(cell) else float(cell)
        return str(cell) if isinstance(cell, datetime.date) else cell

    def rows(dialect, query, parameters=None):
        return [
            list(map(plain, row))
            for row in ask(connection, CASES, query, parameters, dialect).fetchall()
        ]

    return rows


@pytest.mark.parametrize(("dialect", "query", "rows"), list(cases()))
def test_the_answer_is_that_databases(answer, dialect, query, rows):
    def close(cell):
        return pytest.approx(cell, rel=1e-13) if isinstance(cell, float) else cell

    assert answer(dialect, query) == [list(map(close, row)) for row in rows]


@pytest.mark.parametrize(
    ("dialect", "query", "named"),
    [
        ("postgres", "SELECT age(day) FROM tow", "AGE(date)"),
        ("postgres", "SELECT to_char(day, 'WW') FROM tow", "TO_CHAR format 'WW'"),
        ("postgres", "SELECT to_char(depth, '999') FROM tow", "TO_CHAR"),
        ("postgres", "SELECT substring(id FROM '1') FROM tow", "SUBSTRING(text, text)"),
        ("postgres", "SELECT id ~ 'a' FROM tow", "~"),
        ("postgres", "SELECT id SIMILAR TO 'a' FROM tow", "SIMILAR TO"),
        ("postgres", "SELECT avg(hooks)::text FROM tow", "numeric to text"),
        ("postgres", "SELECT depth::real FROM tow", "cast to FLOAT"),
        ("postgres", "SELECT * FROM tow NATURAL JOIN caught", "NATURAL"),
        ("postgres", "SELECT * FROM tow WHERE day > '03/04/2021'", "text and date"),
        ("postgres", "SELECT hooks / 0 FROM tow", "Division by zero"),
        ("postgres", "SELECT '12.6'::int", "'12.6' cannot be cast"),
        ("postgres", "SELECT idd FROM tow", "Did you mean 'id'?"),
        ("postgres", "SELECT (1", "cannot be read"),
        ("postgres", "SELECT " + "1 / (" * 25 + "1" + ")" * 25, "nested too deeply"),
        ("oracle", "SELECT 1 FROM tow WHERE ROWNUM < 2 ORDER BY 1", "ROWNUM"),
        ("oracle", "SELECT COUNT(*) FROM tow WHERE ROWNUM < 2", "ROWNUM"),
        ("oracle", "SELECT day || '' FROM tow", "date to text"),
        ("oracle", "SELECT TO_DATE('2021', 'YYYY') FROM dual", "TO_DATE"),
        ("oracle", "SELECT 1 || 2 + 3 FROM dual", "order of the operators"),
        ("oracle", "SELECT MAX(id) KEEP (DENSE_RANK FIRST ORDER BY day) FROM tow", "KEEP"),
        ("oracle", "SELECT LEVEL FROM dual CONNECT BY LEVEL < 3", "CONNECT"),
        ("oracle", "DELETE FROM tow", "only reads"),
        ("sqlserver", "SELECT TOP 1 WITH TIES id FROM tow ORDER BY ok", "WITH TIES"),
        ("sqlserver", "SELECT id COLLATE Latin1_General_BIN FROM tow", "COLLATE"),
        ("sqlserver", "SELECT id FROM tow WHERE id LIKE '[ab]' + '%'", "brackets in the LIKE"),
        ("sqlserver", "SELECT CAST(1234 AS VARCHAR(2))", "too short"),
        ("sqlserver", "SELECT TRY_CAST('03/04/2021' AS DATE)", "03/04/2021"),
    ],
)
def test_what_could_differ_is_refused_by_name(answer, dialect, query, named):
    with pytest.raises(InputError, match=re.escape(named)):
        answer(dialect, query)


def test_parameters_have_the_types_of_their_values(answer):
    given = {"a": Typed("7"), "b": Typed("2"), "code": Typed("sch"), "since": Typed("2020-01-01")}
    query = "SELECT @a / @b, @a + @b, id FROM tow WHERE target = @code AND day > @since"
    assert answer("sqlserver", query, given) == [[3, 9, "a2"]]
    assert answer("postgres", "SELECT ? / ?, ?", [7, 2, "x"]) == [[3, "x"]]
    assert answer("postgres", "SELECT $1 / 2 FROM tow LIMIT $2", [7.0, 1]) == [[3.5]]
    assert answer("oracle", "SELECT NVL(:area, 'all') FROM dual", {"area": ""}) == [["all"]]
