"""Decides which declared rows and values of a whole release to withhold, and audits that decision."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from tope.models.disclosure.audit import Audit, audit
from tope.models.disclosure.sensitivity import DOMINATED, SECONDARY, TOO_FEW, Rules, has_too_few
from tope.models.disclosure.suppression import Release, suppress
from tope.plugins.engine.confidentiality.declarations import Declarations
from tope.plugins.engine.confidentiality.ledger import Ledger, distinct, together
from tope.plugins.engine.confidentiality.records import Records


@dataclass(frozen=True)
class Decision:
    """What a release may publish.

    Attributes:
        why: For each item, why it is withheld; empty text if it is not.
        cells: A row for each withheld cell: an item that gives it, why, and how closely it can be bounded.
        passed: Whether the audit found that the release gives nothing away.
    """

    why: np.ndarray
    cells: pd.DataFrame
    passed: bool
    ledger: Ledger


def decide(declared: Declarations, earlier: Sequence[Ledger], rules_fingerprint: str) -> Decision:
    rules = declared.rules
    items = declared.items(len(declared.cell_names))
    given = np.unique(items.indices)  # a declaration may have keys that no row has
    own = _ledger(declared.records, declared.sums, given, rules_fingerprint)
    earlier = [ledger.keyed_as(own) for ledger in distinct(earlier)]
    others = [_official_totals(declared.records), *earlier]

    cells = together([own, *others])
    known = np.concatenate([ledger.shown for ledger in [own, *others]])
    no_cells = sparse.csr_array((items.shape[0], len(cells) - len(given)))
    release = Release(cells, known, sparse.hstack([items[:, given], no_cells], format="csr"))

    why = np.array(declared.refused, dtype=object)
    as_before = np.pad(_hidden_before(own, earlier), (0, no_cells.shape[1]))
    withheld = suppress(release, (why != "") | release.withheld_with(as_before), rules)
    findings = audit(release, withheld, rules)

    reasons = _reasons(release, rules)
    for reason in (TOO_FEW, DOMINATED):
        why[(why == "") & release.withheld_with(reasons == reason)] = reason
    why[(why == "") & withheld] = SECONDARY
    shown = release.shown(withheld)[: len(given)]
    names = np.array(declared.cell_names, dtype=object)[given]
    listed = _listed(release, findings, reasons, names, shown)
    return Decision(why, listed, not findings.unsafe.any(), _trimmed(replace(own, shown=shown)))


def _ledger(records: Records, tables: Sequence[sparse.csr_array], chosen: np.ndarray, rules: str = "") -> Ledger:
    """Of the `chosen` cells of these tables, none of which is yet shown."""
    sums = sparse.vstack([sparse.csr_array((0, len(records.key)), dtype=bool), *tables], format="csr")
    table = np.repeat(np.arange(len(tables)), [one.shape[0] for one in tables])
    none = np.zeros(len(chosen), bool)
    return Ledger(
        records.key, records.amount, records.vessel, records.likeness, sums[chosen], table[chosen], none, rules
    )


def _official_totals(records: Records) -> Ledger:
    total, record = records.official_totals()
    n_totals = total.max(initial=-1) + 1
    sums = sparse.csr_array((np.ones(len(total), bool), (total, record)), (n_totals, len(records.key)))
    return replace(_ledger(records, [sums], np.arange(n_totals)), shown=np.ones(n_totals, bool))


def _hidden_before(own: Ledger, earlier: Sequence[Ledger]) -> np.ndarray:
    """The cells that an earlier release withheld under the same rules. They stay withheld while they are the same."""
    alike = [ledger for ledger in earlier if ledger.rules == own.rules]
    hidden = [np.setdiff1d(ledger.marks()[~ledger.shown], ledger.marks()[ledger.shown]) for ledger in alike]
    marks = own.marks()
    return np.isin(marks, np.concatenate([marks[:0], *hidden])) & (marks != 0)


def _reasons(release: Release, rules: Rules) -> np.ndarray:
    """For each cell, why it would be withheld."""
    reasons = np.where(release.primary(rules), DOMINATED, SECONDARY).astype(object)
    reasons[has_too_few(release.cells.by_vessel, rules)] = TOO_FEW
    return reasons


def _listed(
    release: Release, findings: Audit, reasons: np.ndarray, names: np.ndarray, shown: np.ndarray
) -> pd.DataFrame:
    cell = np.flatnonzero(~shown | findings.unsafe[: len(shown)])
    outcome = np.where(findings.exposed[cell], "the public could narrow it before this release", "passed")
    items = release.items.tocsc()
    return pd.DataFrame(
        {
            "item": items.indices[items.indptr[cell]],
            "cell": names[cell],
            "why": reasons[cell],
            "vessels": (release.cells.by_vessel[cell] > 0).sum(axis=1),
            "amount": release.cells.totals[cell],
            "least": findings.lower[cell],
            "most": findings.upper[cell],
            "audit": np.where(findings.unsafe[cell], "failed", outcome),
        }
    )


def _trimmed(ledger: Ledger) -> Ledger:
    """With only the records that its cells hold."""
    used = np.flatnonzero(np.bincount(ledger.sums.indices, minlength=len(ledger.key)))
    of_records = {name: getattr(ledger, name)[used] for name in ("key", "amount", "vessel", "likeness")}
    return replace(ledger, sums=ledger.sums[:, used], **of_records)
