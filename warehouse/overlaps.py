"""Rules for a table that several files fill: corrections replace, repeats count once, and conflicts stop the load."""

import duckdb

from tope.warehouse.identifiers import owner_rules
from tope.warehouse.rules import Rule
from tope.warehouse.schema import quoted, script, tables

# The columns that make one record, or one group of rows that a file gives whole or not at all.
KEYS = {
    "event": "event_id",
    "catch": "event_id, species_code",
    "length_frequency": "event_id, species_code, subcatch, sample_type, sex, length_measure",
    "fish": "fish_id",
    "age_reading": "fish_id, reader",
    "prey": "fish_id",
    "landing": "trip_id, vessel_id, date, fishing_year, species_code, stock, state, destination",
    "catch_history": "species_code, stock, year, month, fishery, fate",
    "tacc": "species_code, stock, year",
    "stratum": "survey, trip_id, year, stratum_id",
    "area": "kind, area",
    "grid": "survey, cell_id, stratum_id, latitude, longitude",
    "abundance_index": "species_code, stock, index_name, year",
    "environment": "variable, latitude, longitude, year, month",
}
# Fish that have no identifier are matched sample by sample, and only within one source.
SAMPLE = "source, event_id, species_code, programme, survey, year, month, area, sample_type, sex"
# Where a correction may give only some of a record's rows: the columns of the record, of its parts, and of their rows.
CORRECTED = {
    "catch": ("event_id, species_code", "subcatch", "0"),
    "length_frequency": ("event_id, species_code", "subcatch, sample_type, sex, length_measure", "length_cm"),
    "prey": ("fish_id", "prey_group", "prey_taxon"),
    "landing": (
        "trip_id, vessel_id, species_code, CASE WHEN trip_id IS NULL THEN (date, fishing_year) END",
        "stock, state, destination",
        "date",
    ),
}


def overlap_rules(connection: duckdb.DuckDBPyConnection) -> list[Rule]:
    query = "SELECT table_name, bool_or(correction) FROM meta.file GROUP BY ALL HAVING count(*) > 1 ORDER BY ALL"
    return owner_rules(connection) + [
        rule
        for table, corrected in connection.execute(query).fetchall()
        if table in KEYS
        for rule in _rules(table, corrected)
    ]


def _rules(table: str, corrected: bool) -> list[Rule]:
    fields = tables()[table].fields
    key, rows, certain = f"row({KEYS[table]})", "true", "true"
    values = ", ".join(quoted(column) for column in fields if (table, column) != ("fish", "fish_id"))
    record, part, line = CORRECTED.get(table, (KEYS[table], "0", "0"))
    if table == "fish":
        rows, key, certain = "starts_with(fish_id, file || ':')", f"row({SAMPLE})", "event_id IS NOT NULL"
        record = f"CASE WHEN {rows} THEN {key} END, CASE WHEN NOT {rows} THEN fish_id END"
    parts = {"table": table, "key": key, "values": values, "rows": rows, "certain": certain}
    parts |= {"record": f"row({record})", "part": f"row({part})", "line": f"row({line})"}

    def rule(name: str, action: str, order: int, reason: str, query: str) -> Rule:
        given = {"name": f"{name}_{table}", "table": table, "action": action, "order": order, "reason": reason}
        return Rule.model_validate(given | {"query": query, "limited": False})

    rules = []
    if corrected:
        query = script("load/replaced").format(**parts)
        rules.append(rule("replaced", "set_aside", 1, "A corrected extract replaces the record.", query))
    if table != "event":  # events, and fish with identifiers, have rules of their own
        query = script("load/overlap").format(**parts)
        repeat = "An earlier file holds the same records, so they are counted once."
        conflict = (
            "Two files give different values for one record. If the later is a corrected extract, list it under its "
            "source's corrections, after any that it corrects. "
            "If they are different records, map the columns that tell them apart."
        )
        rules.append(rule("overlapping", "set_aside", 2, repeat, f"FROM ({query}) WHERE repeats"))
        rules.append(rule("disputed", "stop", 19, conflict, f"FROM ({query}) WHERE certain"))
    return rules
