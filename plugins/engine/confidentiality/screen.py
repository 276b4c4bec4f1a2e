"""Screens all the runs of one command as one release.

1. The declared sums of all the runs are suppressed together, beside what the public already has, and then audited.
2. Each run is repeated from only what the public has, to find the parts that owe nothing to any vessel's records.
3. A run keeps those parts, and the declared ones that passed.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np
import pandas as pd

from tope.models.disclosure.sensitivity import Rules
from tope.plugins.engine import cache
from tope.plugins.engine.confidentiality.decision import Decision, decide
from tope.plugins.engine.confidentiality.declarations import UNDECLARED, Declarations
from tope.plugins.engine.confidentiality.ledger import Ledger
from tope.plugins.engine.confidentiality.parts import Allowed, screened
from tope.plugins.engine.confidentiality.records import Records
from tope.plugins.engine.executor import Executor
from tope.plugins.engine.run import Run
from tope.plugins.engine.runner import fit_together
from tope.warehouse.rebuilds import without_confidential
from tope.warehouse.schema import script
from tope.warehouse.software import fingerprint
from tope.warehouse.store import Store

Lost = dict[str, dict[tuple[str, bool], np.ndarray]]  # by run, and by name and whether it is a table: the rows withheld
WITH_THE_REST = "the whole result is withheld"
AUDIT_COLUMNS = ["run", "part", "cell", "why", "rows", "vessels", "amount", "least", "most", "audit"]


@dataclass(frozen=True)
class Policy:
    """`published` is what the project says of each source of totals; `programmes`, of each source of events or fish."""

    rules: Rules
    published: Mapping[str, bool | None]
    programmes: Mapping[str, str]

    @property
    def fingerprint(self) -> str:
        return fingerprint(repr(self))[:16]


@dataclass
class PublicRun(Run):
    """A run as the public may see it."""

    withheld: str = ""  # how much, in words
    withheld_values: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Screening:
    """`audit` is for the data manager alone: what was withheld, why, and how closely it can be bounded."""

    runs: dict[str, PublicRun]
    audit: pd.DataFrame
    passed: bool
    ledger: Ledger


def holds_confidential(store: Store, policy: Policy) -> bool:
    with store.connect() as connection:
        [(any_rows,)] = connection.execute(script("confidentiality/any")).fetchall()
    return any_rows or False in policy.published.values()


def screen(
    runs: dict[str, Run], store: Store, policy: Policy, earlier: Sequence[Ledger], executor: Executor
) -> Screening:
    """`runs` are finished, and include all that they build on. Call within `store.publishing`."""
    with store.connect(threads=1) as connection:  # on two threads, a sum's last digits vary from run to run
        records = Records(connection, policy.published)
        declared = Declarations(records, policy.rules)
        for run in runs.values():
            declared.add(run)
        decision = decide(declared, earlier, policy.fingerprint)
        secret_totals = records.secret_totals()

    if holds_confidential(store, policy):
        public, lost = _public_runs(runs, _allowed(declared, decision), secret_totals, store, executor)
    else:
        public, lost = {name: PublicRun(**vars(run)) for name, run in runs.items()}, {}
    return Screening(public, _audit(declared, decision, lost), decision.passed, decision.ledger)


def _allowed(declared: Declarations, decision: Decision) -> dict[str, Allowed]:
    rows: dict[str, dict[str, np.ndarray]] = {part.run: {} for part in declared.parts}
    values: dict[str, set[str]] = {run: set() for run in rows}
    for part in declared.parts:
        passed = decision.why[part.items] == ""
        if part.is_table:
            rows[part.run][part.name] = passed
        elif passed.all():
            values[part.run].add(part.name)
    return {run: Allowed(rows[run], values[run]) for run in rows}


def _public_runs(
    runs: dict[str, Run], allowed: dict[str, Allowed], secret_totals: list[int], store: Store, executor: Executor
) -> tuple[dict[str, PublicRun], Lost]:
    """Each run as the public may see it, and what it lost."""
    public: dict[str, PublicRun] = {}
    lost: Lost = {}
    order = TopologicalSorter({name: [need.name for need in run.needs.values()] for name, run in runs.items()})
    order.prepare()
    with without_confidential(store, secret_totals) as without:
        while names := order.get_ready():
            for name in names:
                needs: dict[str, Run] = {key: public[need.name] for key, need in runs[name].needs.items()}
                public[name] = PublicRun(runs[name].analysis, runs[name].stock, needs)
            list(fit_together([public[name] for name in names], without, store.results, executor))
            for name in names:
                public[name], lost[name] = _cut_down(runs[name], public[name], allowed.get(name, Allowed({}, ())))
            order.done(*names)
    return {name: public[name] for name in runs}, lost


def _cut_down(run: Run, repeat: PublicRun, allowed: Allowed) -> tuple[PublicRun, dict[tuple[str, bool], np.ndarray]]:
    """The public run, and which rows each table lost. A value that is lost counts as one row."""
    kept = screened(run.result, repeat.result, allowed)
    lost_values = run.result.values.keys() - kept.result.values.keys()
    pattern = {name: np.packbits(rows).tobytes().hex() for name, rows in kept.rows.items()}
    stamp = fingerprint(repeat.folder.name, pattern, sorted(lost_values))[:12]
    folder = run.folder.with_name(f"{run.folder.name}-public-{stamp}")
    if kept.is_all_of(run.result):
        folder = run.folder  # so what builds on it need not be fitted again
    elif cache.load(folder) is None:
        cache.save(kept.result, folder)
    public = PublicRun(run.analysis, run.stock, repeat.needs, repeat.inputs, folder, kept.result, finished=True)
    public.withheld, public.withheld_values = kept.how_much, frozenset(lost_values)

    lost = {(name, True): rows for name, rows in kept.rows.items()}
    return public, lost | {(name, False): np.ones(1, bool) for name in sorted(lost_values)}


def _audit(declared: Declarations, decision: Decision, lost: Lost) -> pd.DataFrame:
    """A row for each withheld cell; then one for each table or value, and each reason for which it loses rows."""
    sizes = [len(part.items) for part in declared.parts]
    items = pd.DataFrame(
        {
            "run": np.repeat([part.run for part in declared.parts], sizes),
            "part": np.repeat([part.name for part in declared.parts], sizes),
        }
    )
    cells = decision.cells.join(items, on="item")
    reasons = {(part.run, (part.name, part.is_table)): decision.why[part.items] for part in declared.parts}
    by_part = [
        {"run": run, "part": part[0], "why": str(why) or WITH_THE_REST, "rows": n_rows}
        for run, parts in lost.items()
        for part, rows in parts.items()
        for why, n_rows in Counter(reasons.get((run, part), np.full(len(rows), UNDECLARED))[rows]).items()
    ]
    listed = pd.concat([cells, pd.DataFrame(by_part)]).reindex(columns=AUDIT_COLUMNS)
    return listed.astype({"rows": "Int64", "vessels": "Int64"})
