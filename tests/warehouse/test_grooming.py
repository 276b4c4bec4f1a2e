import pytest

ACCEPT = '\n[grooming]\naccept = ["own"]\n'


def rule(table, action, query, more=""):
    return f'-- table = "{table}"\n-- action = "{action}"\n-- reason = "A test."\n{more}{query}'


def test_a_correction_is_recorded_and_reconciles(small):
    query = "SELECT _row, weight_kg * $factor AS weight_kg FROM catch WHERE event_id = '1';"
    contents = rule("catch", "correct", query, "-- settings = { factor = 2 }\n")
    small.write("sql/rules/own.sql", contents)
    small.append("tope.toml", "\n[grooming.rules.own]\nfactor = 1.5\n")
    small.project.load()
    assert small.rows(
        "SELECT rule, column_name, old_value, new_value, _file, _line "
        "FROM audit.change JOIN staged.catch USING (_row)"
    ) == [("own", "weight_kg", "10.0", "15.0", "data/catches.csv", 2)]
    assert small.rows("FROM audit.reconciliation WHERE table_name = 'catch'") == [
        ("catch", 4, 4, 0, 53, 5, 58, 0)
    ]
    assert small.rows("SELECT kg FROM raw.catches WHERE tow = '1'") == [("10",)]


def test_a_large_removal_must_be_accepted_and_takes_what_hangs_on_it(small):
    contents = rule("event", "set_aside", "SELECT _row FROM event WHERE event_id = '2'")
    small.write("sql/rules/own.sql", contents)
    mapping = 'fish_id = "id"\nevent_id = "tow"\nspecies_code = { value = "SCH" }'
    small.add_source("fish", "fish", "id,tow\nf,2\ng,1\n", mapping)
    mapping = 'fish_id = "id"\nreader = { value = "A" }'
    small.add_source("reads", "age_reading", "id\nf\ng\n", mapping)
    message = small.refusal()
    assert all(
        words in message
        for words in ["25.0% of the rows", "data/tows.csv, line 3", 'accept = ["own"]']
    )

    small.append("tope.toml", ACCEPT)
    small.project.load()
    query = (
        "SELECT table_name, rows_set_aside "
        "FROM audit.reconciliation WHERE rows_set_aside > 0 ORDER BY 1"
    )
    assert small.rows(query) == [("age_reading", 1), ("catch", 2), ("event", 1), ("fish", 1)]
    query = "SELECT kg_kept, kg_set_aside FROM audit.reconciliation WHERE table_name = 'catch'"
    assert small.rows(query) == [(18, 35)]


def test_the_limit_counts_weight_as_well_as_rows(small):
    small.append("data/tows.csv", "".join(f"{n},2020-01-20,B,-43.5,179,10\n" for n in range(5, 50)))
    flag = rule(
        "event", "flag", "SELECT _row FROM event WHERE event_id = '2'", '-- unfit_for = "biomass"\n'
    )
    small.write("sql/rules/own.sql", flag)
    assert "66.0% of the weight" in small.refusal()

    small.append("tope.toml", ACCEPT)
    small.project.load()
    query = "SELECT count(*), count(*) FILTER (event_id = '2') FROM survey_tow"
    assert small.rows(query) == [(48, 0)]
    query = "SELECT unfit_for::VARCHAR FROM event WHERE event_id = '2'"
    assert small.rows(query) == [("[biomass]",)]


def test_a_catch_in_parts_is_totalled_and_a_repeated_tow_counts_once(small):
    small.append("data/catches.csv", "1,SCH,2.5\n")
    small.append("data/tows.csv", "1,2020-01-05,A,-43.1,179.5,10\n")
    small.project.load()
    assert small.rows("SELECT weight_kg FROM catch_rate WHERE event_id = '1'") == [(12.5,)]
    query = "SELECT kg_read, kg_kept FROM audit.reconciliation WHERE table_name = 'catch'"
    assert small.rows(query) == [(55.5, 55.5)]


def test_two_events_with_one_id_stop_the_load(small):
    small.append("data/tows.csv", "1,2020-01-07,B,-43.1,179.5,10\n")
    assert "data/tows.csv, line 2; data/tows.csv, line 6" in small.refusal()


def test_a_preset_is_off_until_it_is_named(small):
    small.replace("tope.toml", 'date = "date"', 'date = "date"\nspeed_knots = { value = 9 }')
    small.project.load()
    assert small.rows("SELECT count(*) FROM survey_tow") == [(4,)]
    small.append("tope.toml", '\n[grooming]\npresets = ["nz_deepwater"]\n')
    assert "100.0% of the rows" in small.refusal()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (rule("catch", "set_aside", "DELETE FROM catch"), "one SELECT"),
        (rule("catch", "set_aside", "SELECT _row FROM catch WHERE wieght > 1"), "wieght"),
        (
            rule("catch", "correct", "SELECT _row, weight_kg / 0 AS weight_kg FROM catch"),
            "infinite",
        ),
        (rule("event", "flag", "SELECT _row FROM event", '-- unfit_for = "biomas"\n'), "'biomass'"),
    ],
)
def test_a_faulty_rule_is_named(small, text, expected):
    small.write("sql/rules/own.sql", text)
    message = small.refusal()
    assert "own" in message
    assert expected in message
