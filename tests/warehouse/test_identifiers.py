"""An identifier belongs to its source, and a correction replaces only what it corrects."""

import pytest

from tope.warehouse.patterns import in_sequence

FINDINGS = "SELECT DISTINCT finding, source, about FROM audit.finding ORDER BY ALL"
CAUGHT = 'event_id = "id"\nspecies_code.value = "SCH"\nweight_kg = "kg"'
EFFORT = (
    'event_id = "id"\n'
    'programme.value = "commercial"\n'
    'trip_id = "trip"\n'
    'vessel_id = "vessel"\n'
    'date = "date"'
)
LANDED = (
    'trip_id = "trip"\n'
    'vessel_id = "vessel"\n'
    'date = "date"\n'
    'species_code.value = "SCH"\n'
    'green_weight_kg = "kg"'
)


def correct(project, source, **files):
    for name, text in files.items():
        project.write(f"data/fix-{source}-{name}.csv", text)
    project.replace(
        "tope.toml",
        f"[sources.{source}]",
        f'[sources.{source}]\ncorrections = "data/fix-{source}-*"',
    )


def test_a_logbooks_catch_does_not_join_a_research_tow(small):
    ids = range(10, 40)
    extract = "id,trip,vessel,date\n" + "".join(f"{n},T,V,2020-03-01\n" for n in ids)
    small.add_source("sets", "event", extract, EFFORT)
    extract = "id,kg\n3,99\n" + "".join(f"{n},{100 + n}\n" for n in ids)
    small.add_source("logged", "catch", extract, CAUGHT)
    small.project.load()
    assert small.rows(FINDINGS) == [("id_of_another_source", "logged", "tows")]

    small.replace(
        "tope.toml",
        "[sources.logged]",
        '[sources.logged]\nbelongs_to = "sets"\ncomplete_for = "SND"',
    )
    small.project.load()
    assert small.rows(FINDINGS) == []
    query = "SELECT count(*), sum(weight_kg) FROM catch_rate WHERE programme = 'research'"
    assert small.rows(query) == [(4, 48)]
    assert small.rows("SELECT rule, line FROM audit.change_detail") == [("foreign_catch", 2)]

    small.replace("tope.toml", 'belongs_to = "sets"', 'belongs_to = "set"')
    assert "Did you mean 'sets'?" in small.refusal()


def test_one_file_of_catches_may_serve_two_programmes(small):
    extract = "id,trip,vessel,date\n5,T,V,2020-03-01\n6,T,V,2020-03-02\n"
    small.add_source("sets", "event", extract, EFFORT)
    small.append("data/catches.csv", "5,SCH,100\n")
    small.project.load()
    assert small.rows(FINDINGS) == []
    query = "SELECT weight_kg FROM catch_rate WHERE event_id > '4' ORDER BY event_id"
    assert small.rows(query) == [(100,), (0,)]


def test_voyages_that_share_a_trip_id_are_each_scaled_to_their_own_landing(small):
    effort = [
        "a,two vessels,V1,2020-03-01",
        "b,two vessels,V2,2020-03-01",
        "c,two seasons,V1,2015-05-01",
        "d,two seasons,V1,2020-05-01",
        "e,pair trawl,V1,2020-06-01",
        "f,pair trawl,V2,2020-06-01",
        "g,slip,V1,2020-07-01",
        "h,slip,V1,2019-07-02",
        "i,no landing,V1,2015-08-01",
    ]
    landings = [
        "two vessels,V1,2020-03-02,11",
        "two vessels,V2,2020-03-02,12",
        "two seasons,,2015-05-02,13",
        "two seasons,,2020-05-02,14",
        "pair trawl,V1,2020-06-02,30",
        "slip,V1,2020-07-03,32",
        "no landing,V2,2020-08-02,50",
    ]
    small.add_source("sets", "event", "\n".join(["id,trip,vessel,date", *effort]), EFFORT)
    extract = "id,kg\n" + "".join(f"{row[0]},10\n" for row in effort)
    small.add_source("logged", "catch", extract, CAUGHT)
    small.add_source("landings", "landing", "\n".join(["trip,vessel,date,kg", *landings]), LANDED)
    small.project.load()
    scaled = small.rows("SELECT scaled_kg, trip_id FROM scaled_catch ORDER BY event_id")
    assert [kg for kg, _ in scaled] == pytest.approx([11, 12, 13, 14, 15, 15, 16, 16, 10])
    assert [trip for _, trip in scaled[3:8]] == [
        "two seasons (2)",
        "pair trawl",
        "pair trawl",
        "slip",
        "slip",
    ]


def test_a_code_that_lost_its_zero_is_found_unless_one_file_has_both(small):
    small.write("data/catches.csv", "tow,species,kg\n1,044,10\n1,07,1\n2,7,1\n")
    small.write("data/catches2.csv", "tow,species,kg\n2,44,30\n4,7,1\n")
    small.replace("tope.toml", "data/catches.csv", "data/catches*.csv")
    small.project.load()
    query = (
        "SELECT species_code, file "
        "FROM audit.finding WHERE finding = 'leading_zero_lost' ORDER BY 1"
    )
    findings = small.rows(query)
    assert findings == [("044", "data/catches2.csv"), ("44", "data/catches2.csv")]


def test_a_correction_replaces_only_what_it_names(small):
    correct(small, "catches", only="tow,species,kg\n1,SCH,11\n2,SND,6\n")
    header = "tow,sex,cm,n\n"
    rows = "".join(f"{tow},F,90,1\n{tow},F,91,2\n{tow},M,80,3\n" for tow in (1, 2, 4))
    columns = (
        'event_id = "tow"\nspecies_code.value = "SCH"\nsex = "sex"\nlength_cm = "cm"\nnumber = "n"'
    )
    small.add_source("lengths", "length_frequency", header + rows, columns)
    correct(
        small,
        "lengths",
        only=header + "1,F,91,1\n" + "2,F,90,1\n2,F,92,2\n" + "4,U,90,1\n4,U,80,3\n",
    )
    small.project.load()
    query = "SELECT weight_kg FROM catch ORDER BY event_id, species_code"
    assert small.rows(query) == [(11,), (30,), (6,), (8,)]
    lengths = (
        "string_agg(format('{}{:.0f}x{:.0f}', sex, length_cm, number::DOUBLE), ' ' ORDER BY sex, "
        "length_cm)"
    )
    query = f"SELECT {lengths} FROM length_frequency GROUP BY event_id ORDER BY event_id"
    samples = small.rows(query)
    assert samples == [("F90x1 F91x1 M80x3",), ("F90x1 F92x2 M80x3",), ("U80x3 U90x1",)]
    assert small.rows(f"FROM ({FINDINGS}) WHERE finding LIKE 'correction%'") == []


def test_a_correction_that_may_mean_more_or_less_than_it_says_is_a_finding(small):
    correct(small, "catches", only="tow,species,kg\n4,SND,8\n")
    columns = 'event_id = "tow"\nspecies_code.value = "SCH"\nlength_cm = "cm"'
    small.add_source("fish", "fish", "tow,cm\n1,90\n1,91\n1,29\n", columns)
    correct(small, "fish", only="tow,cm\n1,92\n")
    small.project.load()
    assert small.rows(FINDINGS) == [
        ("correction_is_partial", "fish", "1"),
        ("correction_leaves_a_catch", "catches", "4"),
    ]


def test_corrections_that_disagree_need_an_order(small):
    numbered = {"9": "tow,species,kg\n1,SCH,400\n", "10": "tow,species,kg\n1,SCH,40\n"}
    correct(small, "catches", **numbered)
    small.project.load()
    assert small.rows("SELECT weight_kg FROM catch WHERE event_id = '1'") == [(40,)]
    small.write("data/fix-catches-final.csv", "tow,species,kg\n1,SCH,4\n")
    message = small.refusal()
    assert "fix-catches-final.csv, line 2" in message
    assert "fix-catches-9.csv, line 2" in message


@pytest.mark.parametrize(
    ("files", "has_order"),
    [
        (["v9.csv", "v10.xlsx"], True),
        (["2020-12-01.csv", "2021-02-01.csv"], True),
        (["a.csv", "b.csv"], False),
        (["01-12-2020.csv", "01-02-2021.csv"], False),
        (["01122020.csv", "01022021.csv"], False),
    ],
)
def test_names_give_an_order_only_by_a_serial_number_or_a_date_with_its_year_first(
    files, has_order
):
    assert in_sequence(files[::-1]) == (files if has_order else None)
