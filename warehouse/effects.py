"""How far the survey index moves with each rule off. The warehouse is built again for each rule that touched a row."""

import logging
import tempfile
from dataclasses import replace
from pathlib import Path

from tope.warehouse.build import build
from tope.warehouse.errors import InputError
from tope.warehouse.plan import Plan
from tope.warehouse.schema import insert_rows, script
from tope.warehouse.software import fingerprint
from tope.warehouse.store import Store, connect

log = logging.getLogger("tope")
BEHIND_THE_INDEX = "'event', 'catch', 'length_frequency', 'fish', 'stratum', 'area'"
Index = dict[tuple[str, str, int, str], float | None]


def record_effects(plan: Plan, store: Store) -> None:
    """Fills `audit.effect`, unless that has been done since the load. Call within `store.publishing`."""
    with store.connect() as connection:
        done = connection.execute("FROM audit.effect LIMIT 1").fetchone()
        query = f"SELECT rule FROM audit.rule WHERE rows > 0 AND table_name IN ({BEHIND_THE_INDEX}) ORDER BY step"
        rules = [rule for (rule,) in connection.execute(query).fetchall()]
    groomed = _index(store.current() or store.published)
    if done or not groomed or not rules:
        return
    rows: list[list[object]] = []
    for at, rule in enumerate(rules, start=1):
        log.info(f"Building without the rule {rule} ({at} of {len(rules)}).")
        without = replace(plan, switched_off=rule, accepted=[other.name for other in plan.rules], rasters={})
        with tempfile.TemporaryDirectory(dir=store.draft.parent) as folder:
            try:
                build(without, Path(folder) / "without.duckdb")
            except InputError as error:
                rows.append([rule, *[None] * 6, str(error)])
                continue
            moved = _index(Path(folder) / "without.duckdb")
        rows += [[rule, *key, groomed.get(key), moved.get(key), None] for key in sorted(groomed.keys() | moved.keys())]
    with store.editing() as connection:
        insert_rows(connection, "audit.effect", rows)
        connection.execute(
            "UPDATE meta.fingerprint SET fingerprint = ? WHERE relation = 'audit.effect'", [fingerprint(rows)]
        )


def _index(path: Path) -> Index:
    with connect(path, threads=1) as connection:  # on two threads, a sum's last digits vary from run to run
        return {row[:4]: row[4] for row in connection.execute(script("survey_index")).fetchall()}
