"""The warehouse's confidential records, and which of them an analysis's declaration names."""

from collections.abc import Mapping

import duckdb
import numpy as np
import pandas as pd

from tope.plugins.engine.disclosure import Summed
from tope.warehouse.schema import script

# How a declaration's rows, in the view `declared`, lead to records.
LINKS: dict[Summed, str] = {
    "event": "SELECT place, record FROM declared JOIN vessel_record USING (event_id) WHERE kind = 'event'",
    "catch": "SELECT place, record FROM declared JOIN vessel_record USING (event_id, species_code)",
    "landing": "SELECT place, record FROM declared JOIN vessel_record ON _row = landing_row WHERE kind = 'catch'",
    "catch_history": """
        SELECT place, record FROM declared JOIN total_standing USING (_row) JOIN behind_total USING (lot)
        WHERE standing = 'summed'
        UNION ALL
        SELECT place, record FROM declared JOIN vessel_record ON _row = landing_row WHERE kind = 'total'""",
}
NAMED_BY: dict[Summed, list[str]] = {
    "event": ["event_id"],
    "catch": ["event_id", "species_code"],
    "landing": ["_row"],
    "catch_history": ["_row"],
}


class Records:
    """Each record has a `key` that it keeps from one release to the next, an `amount`, and a `vessel`.

    A vessel is a hash of its name however that is spelt, or 0 if it has none. A record's `likeness` stays the same
    even if its labels change.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection, published: Mapping[str, bool | None]) -> None:
        """`published` is what the project says of each source of totals."""
        self.connection = connection
        connection.execute("CREATE OR REPLACE TEMP TABLE published_source (source VARCHAR, published BOOLEAN)")
        for source, is_published in published.items():
            connection.execute("INSERT INTO published_source VALUES (?, ?)", [source, is_published])
        connection.execute(script("confidentiality/records"))
        connection.execute(script("confidentiality/totals"))
        found = connection.execute("""
            SELECT record, amount, coalesce(md5_number_lower(vessel), 0) AS vessel,
                   coalesce(likeness, record) AS likeness
            FROM vessel_record ORDER BY record
        """).fetchnumpy()
        self.key, self.amount, self.vessel = found["record"], found["amount"], found["vessel"]
        self.likeness = found["likeness"]

    def named_in(self, rows: pd.DataFrame, summed: Summed) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a row's place and a record's number. A research tow, or a total that is public, has no record."""
        self.connection.register("declared", rows[NAMED_BY[summed]].assign(place=np.arange(len(rows))))
        found = self.connection.execute(LINKS[summed]).fetchnumpy()
        return found["place"], np.searchsorted(self.key, found["record"])

    def vessel_numbers(self, ids: pd.Series) -> np.ndarray:
        """A number for each vessel, however it is spelt; 0 for none."""
        codes, spellings = pd.factorize(ids.astype("string"))
        query = "SELECT vessel_name(unnest(?::VARCHAR[]))"
        names = [name for (name,) in self.connection.execute(query, [list(spellings)]).fetchall()]
        numbers, _ = pd.factorize(pd.Series([*names, None], dtype="string"))
        return numbers[codes] + 1

    def official_totals(self) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a published total's number and the number of a record behind it."""
        found = self.connection.execute("""
            SELECT dense_rank() OVER (ORDER BY lot) - 1 AS total, record FROM behind_total
            WHERE lot IN (SELECT lot FROM total_standing WHERE standing = 'published' AND is_matched)
        """).fetchnumpy()
        return found["total"], np.searchsorted(self.key, found["record"])

    def secret_totals(self) -> list[int]:
        """The rows of `catch_history` that the public does not have."""
        query = "SELECT _row FROM total_standing WHERE standing IN ('summed', 'unknown') ORDER BY _row"
        return [row for (row,) in self.connection.execute(query).fetchall()]
