import re

import pytest

from tope.warehouse.lineage import relations_read


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        (
            "WITH big AS (FROM catch WHERE weight_kg > $kg) SELECT * FROM big JOIN Event "
            "USING (event_id)",
            ["main.catch", "main.event"],
        ),
        ("WITH fish AS (SELECT * FROM fish) SELECT * FROM fish", ["main.fish"]),
        (
            "SELECT (SELECT count(*) FROM audit.change) FROM fish ANTI JOIN prey USING (fish_id)",
            ["audit.change", "main.fish", "main.prey"],
        ),
        ("SELECT * FROM query_table('fish')", None),
    ],
)
def test_the_relations_that_a_query_reads(query, expected):
    assert relations_read(query) == expected


def test_lineage_holds_every_table_that_duckdb_scans_for_a_view(demo):
    """If sqlglot missed a table, a change to it would leave a stale result."""
    direct = demo.sql("FROM meta.lineage")

    def tables_under(relation):
        reads = direct.reads[direct.relation == relation]
        return set().union(*map(tables_under, reads)) if len(reads) else {relation.split(".")[1]}

    for view in set(direct.relation):
        plan = demo.sql(f"EXPLAIN (FORMAT json) FROM {view}").iloc[0, 1]
        scanned = set(re.findall(r'"Table": "(?:\w+\.)*(\w+)"', plan.replace('\\"', "")))
        assert scanned <= tables_under(view), view
        assert scanned or not len(demo.sql(f"FROM {view} LIMIT 1")), view
