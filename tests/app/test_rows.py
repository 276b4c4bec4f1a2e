"""An export holds every value of the query, whole."""

import csv
import io
import json
from decimal import Decimal

import duckdb
import openpyxl
import pandas as pd

from tope.files.rows import as_csv, write_rows
from tope.files.terminal import plain_table


def exported(query, path):
    write_rows(duckdb.connect().execute(query), None, path)
    return path


def test_line_breaks_stay_inside_their_cells(tmp_path):
    texts = ["torn\r=1+1", "a\nb", "a\r\nb", 'a "b", c', ""]
    table = pd.DataFrame({"re\rmark": texts})
    connection = duckdb.connect()
    connection.execute('SELECT unnest(?) AS "re\rmark"', [texts])
    write_rows(connection, None, tmp_path / "rows.csv")
    for written in (as_csv(table), (tmp_path / "rows.csv").read_bytes()):
        read_back = list(csv.reader(io.StringIO(written.decode(), newline="")))
        assert read_back == [[text] for text in ["re\rmark", *texts]]


def test_a_table_is_written_with_blanks_for_what_is_missing():
    table = pd.DataFrame(
        {"=a": ["=1+1", None], "kg": [-0.1, None], "day": pd.to_datetime(["2020-01-05", None])}
    )
    assert as_csv(table.assign(n=[1, 2])) == b"'=a,kg,day,n\n'=1+1,-0.1,2020-01-05,1\n,,,2\n"


def test_repeated_names_lose_no_value(tmp_path):
    path = exported(
        "SELECT 1 AS kg, 2 AS kg, 3 AS kg_1, 4 AS KG, 5 AS kg_1", tmp_path / "rows.json"
    )
    assert json.loads(path.read_text()) == [{"kg": 1, "kg_2": 2, "kg_1": 3, "KG_3": 4, "kg_1_1": 5}]


def test_long_decimals_keep_their_digits(tmp_path):
    digits = ["123456789012345678", "0.1234567890123456789", "2.50"]
    query = f"""SELECT {digits[0]}::DECIMAL(18, 0) AS id, {digits[1]} AS share,
                       {digits[2]}::DECIMAL(38, 20) AS kg"""
    [row] = json.loads(exported(query, tmp_path / "rows.json").read_text(), parse_float=Decimal)
    assert list(row.values()) == [Decimal(number) for number in digits]
    _, cells = openpyxl.load_workbook(exported(query, tmp_path / "rows.xlsx")).active.values
    assert cells == (*digits[:2], 2.5)


def test_a_table_in_the_terminal_reads_no_text_as_a_number():
    rows = [("044", 1.5), ("44E3", 1200), (" 1.10", None), ("a\nb\x1b[0m", Decimal("2.50"))]
    assert plain_table(["code", "kg"], rows).splitlines() == [
        "code           kg",
        "-----------  ----",
        "044           1.5",
        "44E3         1200",
        " 1.10        NULL",
        r"a\nb\x1b[0m  2.50",
    ]
    assert plain_table(["code", "kg"], []).split() == ["code", "kg", "------", "----"]
