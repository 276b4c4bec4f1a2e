"""Saved queries, dialects, exports, the shell, a project's views, the dictionary, and the manual's queries."""

import re

import openpyxl
import pytest
from prompt_toolkit.document import Document
from prompt_toolkit.input import create_pipe_input
from prompt_toolkit.output import DummyOutput

import tope
from tope.query.shell import Shell

HEAVY = """-- Catches above a weight.
-- defaults = { species = "SCH" }
SELECT event_id FROM catch WHERE species_code = $species AND weight_kg > $kg ORDER BY 1
"""


def test_a_saved_query_takes_parameters_as_values(loaded, cli):
    loaded.write("sql/queries/heavy.sql", HEAVY)

    def heavy(*parameters):
        return cli("-C", loaded.path, "sql", "heavy", "--format", "csv", *(f"--param={pair}" for pair in parameters))

    assert heavy("kg=9")[:2] == (0, "event_id\n1\n2\n")
    assert heavy("kg=0", "species=SND' OR '1' = '1")[:2] == (0, "event_id\n")
    status, _, message = heavy()
    assert status == 2 and "--param kg=VALUE" in message
    assert "Did you mean 'species'?" in heavy("kg=1", "specie=SND")[2]
    assert "Did you mean 'heavy'?" in cli("-C", loaded.path, "sql", "heavvy")[2]


def test_a_parameter_is_a_number_only_where_it_is_used_as_one(loaded, cli):
    query = "SELECT 3 > $low AS a, $n * 2 AS b, '1.10' = $code AS c"
    given = ["--param=low=2.5", "--param=n=2", "--param=code=1.1", "--format=csv"]
    assert cli("-C", loaded.path, "sql", query, *given)[1].lower() == "a,b,c\ntrue,4,false\n"


def test_other_dialects_give_their_own_answers(loaded):
    for dialect, query, expected in [
        ("postgres", "SELECT 7 / 2, 7.0 / 2, 2 * 7 / 4 * 3, to_char(min(date), 'YYYY-MM') FROM public.event", [3, 3.5,
            9, "2020-01"]),
        ("sqlserver", "SELECT TOP 1 [event_id], ISNULL(number, 0), 7 / 2 FROM dbo.catch ORDER BY weight_kg DESC",
            ["2", 0, 3]),
        ("sqlserver", "SELECT CAST(2.9 AS INT), CONVERT(INT, -2.9), CAST(2.6 AS DECIMAL), 'a' + 'b' + '1'\nGO",
            [2, -2, 3, "ab1"]),
        ("sqlserver", "SELECT '0' + CAST(CAST('12345678901234567' AS BIGINT) AS VARCHAR)", ["012345678901234567"]),
        ("sqlserver", "SELECT ISNULL(TRY_CAST('x' AS INT), 0)", [0]),
        ("postgres", "SELECT 0.00012::numeric, extract(year FROM DATE '2021-01-01') / 2", [0.00012, 1010.5]),
        ("postgres", "SELECT sum(n) / 8 FROM (SELECT count(*) AS n FROM event) AS t", [0.5]),
        ("oracle", "SELECT NVL(NULL, 1), DECODE(2, 2, 'a', 'b'), 7 / 2, 'a' || NULL FROM dual", [1, "a", 3.5, "a"]),
        ("oracle", "SELECT COUNT(*) FROM event e, catch c WHERE e.event_id = c.event_id(+)", [5]),
        ("oracle", "SELECT * FROM (SELECT weight_kg FROM catch ORDER BY 1) WHERE ROWNUM < 2", [5]),
    ]:  # fmt: skip
        assert loaded.project.sql(query, dialect=dialect).to_numpy().tolist() == [expected]
    for query, message in [
        ("SELECT 1 FROM catch WHERE ROWNUM < 2 ORDER BY 1", "ROWNUM"),
        ("DELETE FROM catch", "only reads"),
    ]:
        with pytest.raises(tope.InputError, match=message):
            loaded.project.sql(query, dialect="oracle")


def test_a_workbook_keeps_text_as_text(loaded, cli):
    texts = ["044", "44E3", "=1+1", "1/2", "https://example.org", "<r>a</r>"]
    query = (
        f"SELECT unnest({texts}) AS code, 1.5 AS kg, DATE '2020-01-05' AS day, 12345678901234567 AS id, NULL AS nothing"
    )
    assert cli("-C", loaded.path, "sql", query, "--output", loaded.path / "rows.xlsx")[0] == 0
    _, *rows = openpyxl.load_workbook(loaded.path / "rows.xlsx").active.rows
    assert [(row[0].value, row[0].data_type, row[0].hyperlink) for row in rows] == [(text, "s", None) for text in texts]
    assert [str(cell.value) for cell in rows[0][1:]] == ["1.5", "2020-01-05 00:00:00", "12345678901234567", "None"]


def test_a_failed_export_leaves_the_earlier_file(loaded, cli):
    loaded.write("rows.xlsx", "earlier")
    assert cli("-C", loaded.path, "sql", "SELECT repeat('x', 40000)", "--output", loaded.path / "rows.xlsx")[0] == 2
    assert (loaded.path / "rows.xlsx").read_text() == "earlier"
    assert (
        cli("-C", loaded.path, "sql", "SELECT 1", "--format=csv", "--output", loaded.path / "warehouse.duckdb")[0] == 2
    )
    assert loaded.rows("SELECT count(*) FROM event") == [(4,)]


def test_the_shell(loaded, capsys):
    loaded.write("sql/queries/heavy.sql", HEAVY)
    shell = Shell(loaded.path, "csv")
    offered = {
        found.text: found.display_meta_text
        for found in shell.completer().get_completions(Document("FROM survey_b"), None)
    }
    assert list(offered) == ["survey_biomass"] and "stratified biomass" in offered["survey_biomass"]
    typed = [
        "SELECT nothing;",
        "SELECT 6",
        "* 7 AS answer;",
        ".describe catch",
        ".run heavy kg=20",
        f".save {loaded.path}/a.csv",
        ".quit",
    ]
    with create_pipe_input() as keyboard:
        keyboard.send_text("".join(f"{line}\r" for line in typed))
        shell.loop(input=keyboard, output=DummyOutput())
    printed, errors = capsys.readouterr()
    assert "answer\n42\n" in printed and "Null means not weighed" in printed and "nothing" in errors
    assert (loaded.path / "a.csv").read_text() == "event_id\n2\n"
    assert "* 7 AS answer;" in (loaded.path / ".tope/history").read_text()


def test_a_projects_views_are_built_in_order_and_traced(small):
    small.write(
        "sql/a_total.sql",
        "-- Tonnes by year.\n-- tonnes: All species.\nSELECT year, sum(kg) / 1000 AS tonnes FROM z_caught GROUP BY 1;",
    )
    small.write("sql/views/z_caught.sql", "SELECT year, weight_kg AS kg FROM event JOIN catch USING (event_id)")
    small.project.load()
    assert small.rows("FROM a_total") == [(2020, 0.053)]
    described = small.project.dictionary().set_index(["relation", "column"])
    assert described.loc["a_total", "tonnes"].tolist() == ["DOUBLE", "All species.", "catch.weight_kg", "catches: kg"]
    assert described.comes_from["length_sample", "length_cm"] == "fish.length_cm, length_frequency.length_cm"
    assert "tows: swept (ha)" in described.read_from["survey_biomass", "biomass_t"]
    assert not described.comes_from.str.contains("traced").any()

    small.write("sql/views/z_caught.sql", "FROM a_total")
    assert "in a circle" in small.refusal()
    small.write("sql/views/z_caught.sql", "DROP TABLE catch")
    assert "sql/views/z_caught.sql: a view is one SELECT" in small.refusal()


def test_each_everyday_query_in_the_manual_finds_rows(demo, repository):
    queries = re.findall(
        r"```sql\n(.*?)```", (repository / "docs/queries.md").read_text(encoding="utf-8"), flags=re.DOTALL
    )
    assert len(queries) == 20
    assert [query for query in queries if demo.sql(query).dropna(how="all").empty] == []


def test_the_dictionary_describes_views_that_it_cannot_trace(small):
    small.write("sql/wide.sql", "PIVOT catch ON species_code IN ('SCH') USING sum(weight_kg) GROUP BY event_id")
    small.write("sql/long.sql", "FROM (UNPIVOT (SELECT event_id, weight_kg FROM catch) ON weight_kg)")
    small.write("sql/listed.sql", "VALUES (1, 'a')")
    small.project.load()
    described = small.project.dictionary("wide", "long", "listed", "event")
    assert set(described.relation) == {"wide", "long", "listed", "event"}
    assert set(described.query("relation == 'wide'").comes_from) == {"(its SQL could not be traced)"}
