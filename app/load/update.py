"""Brings the warehouse up to date: builds it again if need be, and drops each stored result that has gone stale."""

import logging
import shutil
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from tope.editions.verify import altered_tables
from tope.files.safe_writer import move_aside
from tope.load.summary import load_summary
from tope.plugins.engine.stock import Stock, group_of
from tope.settings.inputs import extract_patterns
from tope.settings.planner import Planner
from tope.warehouse.build import build, plan_fingerprint
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.files import names_matching, states_of
from tope.warehouse.privacy import shut_out_by
from tope.warehouse.raw import plan_files
from tope.warehouse.results import carry_over, drop_runs
from tope.warehouse.schema import script, tables
from tope.warehouse.store import DamagedError, InUseError, Store, connect

log = logging.getLogger("tope")


def load(planner: Planner, store: Store) -> bool:
    """Returns False if the warehouse was already up to date. Call within `store.publishing`."""
    root, plan = planner.root, planner.plan()
    _require_plugins(planner, store.seal().plugins)
    planner.holdings.verify(root, extract_patterns(root), planner.registry.plugins)
    extracts = names_matching(root, plan_files(plan))
    store.keep_private(shut_out_by([root / name for name in extracts], root))
    inputs = states_of(root, extract_patterns(root)) | planner.settings_read

    stamp, last_stamp = plan_fingerprint(plan), store.fingerprint()
    old = store.current()
    altered = old if old and last_stamp is None and _was_altered(store, old) else None
    if stamp == last_stamp:
        log.info("The warehouse is up to date.")
    else:
        log.info(f"Loading {len(plan.sources)} source{'s' if len(plan.sources) > 1 else ''}.")
        build(plan, store.draft)
        if old and last_stamp:
            with suppress(InUseError), store.editing() as connection:
                carry_over(connection, old)
        with store.connect() as connection:
            log.info(load_summary(connection, planner))
    _require_species(planner, store)
    if altered:
        _keep_aside(altered, root)
    _drop_stale_runs(planner, store)
    store.note_load(inputs, planner.plugins_in_load)
    return stamp != last_stamp


def _was_altered(store: Store, warehouse: Path) -> bool:
    """Of a warehouse that tope cannot vouch for. One that is not tope's, or is of a later format, stops the load."""
    try:
        with connect(warehouse, as_stored=True) as connection:
            return bool(store.seal().warehouse or altered_tables(connection))
    except InUseError:
        return False
    except DamagedError:
        return True


def _keep_aside(warehouse: Path, root: Path) -> None:
    """Someone may have made tables of their own in it."""
    kept = move_aside(warehouse, root)
    if Path(f"{warehouse}.wal").exists():
        shutil.move(f"{warehouse}.wal", f"{kept}.wal")
    log.warning(
        f"{warehouse.name} was edited or damaged after tope wrote it, so it has been built again from the extracts. "
        f"The old file is now {kept.relative_to(root).as_posix()}."
    )


def _require_plugins(planner: Planner, last_used: list[str]) -> None:
    registry = planner.registry
    for plugin, breakage in registry.broken.items():
        if breakage.shapes_data or plugin in last_used:
            raise InputError(
                f"The plugin {plugin} is broken ({breakage.error}), and a load without its rules, checks or species "
                "could give other numbers. Mend it, or uninstall it to go on without them."
            )
    for plugin in last_used:
        if plugin not in registry.plugins:
            log.warning(f"The last load used the plugin {plugin}, which is no longer installed. This one does not.")


def _require_species(planner: Planner, store: Store) -> None:
    """A species file for a code that no row has would quietly do nothing."""
    if not planner.species_files:
        return
    with store.connect() as connection:
        codes = {code for _, code, has_data in connection.execute(script("stocks")).fetchall() if has_data}
        if planner.species_files.keys() - codes:  # its rows may be set aside, or it was sought and not caught
            holding = [f"staged.{name}" for name, table in tables().items() if "species_code" in table.fields]
            query = " UNION ".join(f"SELECT species_code FROM {table}" for table in [*holding, "coverage"])
            codes |= {code for (code,) in connection.execute(query).fetchall() if code}
    for code, path in planner.species_files.items():
        if code not in codes:
            raise InputError(
                f"species/{path.name} has the code '{code}', which no source has, so it would apply to no fish. "
                f"Correct its code, or move the file out of species/. {nearest(code, sorted(codes))}"
            )


def _drop_stale_runs(planner: Planner, store: Store) -> None:
    with store.connect() as connection:
        stored = dict(connection.execute("SELECT run, recipe FROM result.run").fetchall())
    if not stored:
        return
    from tope.plugins.engine.runner import plan_runs, recipes_of

    recipes: dict[str, str] = {}
    with suppress(InputError), store.connect() as connection:  # as when one builds on an analysis that has gone
        recipes = recipes_of(plan_runs(still_offered(planner, store, stored), planner), connection)
    stale = [name for name, recipe in stored.items() if name not in recipes or recipes[name] != recipe]
    if stale:
        with store.editing() as connection:
            drop_runs(connection, stale)


def still_offered(planner: Planner, store: Store, runs: Collection[str]) -> list[tuple[str, Stock]]:
    """The analysis and stock of each of these runs, if the project still has both."""
    with store.connect() as connection:
        keys = [key for (key,) in connection.execute("SELECT stock FROM stock").fetchall()]
    stocks = {stock.key: stock for stock in stocks_named(planner, store, keys)}
    offered = []
    for run in sorted(runs):
        analysis, key = run.split(".", 1)
        members = [key] if key in stocks else key.split("+")
        if analysis in planner.registry.analyses and set(members) <= stocks.keys():
            offered.append((analysis, group_of([stocks[member] for member in members])))
    return offered


def stocks_named(planner: Planner, store: Store, names: Sequence[str]) -> list[Stock]:
    """The stocks that these species codes or stock keys stand for. `all` is every one that has data."""
    with store.connect() as connection:
        known = connection.execute(script("stocks")).fetchall()
        taxa = connection.execute("SELECT species_code, name, scientific_name FROM species").fetchall()
    named = {code: names for code, *names in taxa}
    chosen = []
    for name in names:
        matches = (
            [row for row in known if row[0].upper() == name.upper()]
            or [row for row in known if row[1] == name.upper()]
            or [row for row in known if row[2] and name == "all"]
        )
        if not matches:
            advice = nearest(name, [key for key, _, has_data in known if has_data])
            raise InputError(f"There is no species or stock '{name}' in the warehouse. {advice}")
        chosen += [(key, code) for key, code, _ in matches]
    return [planner.stock(key, code, *named.get(code, [])) for key, code in dict.fromkeys(chosen)]
