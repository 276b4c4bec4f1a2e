"""Answers a repeated `tope report` at once, before any heavy library is imported."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from tope.report.outcome import Failure, Kind, Written
from tope.settings.inputs import Inputs
from tope.warehouse.files import differences, read_states, states_of
from tope.warehouse.privacy import shut_out_by
from tope.warehouse.software import fingerprint, software_and_words


class LastReport:
    """The record, in `.tope/`, of what one command wrote and what it was made from."""

    def __init__(self, root: Path, command: object) -> None:
        self.root = root
        self.file = root / ".tope" / "reported" / f"{fingerprint(repr(command))[:16]}.json"
        self.software = software_and_words()

    def recall(self) -> Written | None:
        """What the command gave the last time, if nothing has changed since."""
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            last = json.loads(self.file.read_text(encoding="utf-8"))
            states = read_states(last["states"])
            if (
                last["software"] == self.software
                and not differences(states, states_of(self.root, last["patterns"], states))
                and last["shut_out"] == self._shut_out(last["inputs"])
            ):
                failed = [Failure(Kind(one["kind"]), one["what"], one["why"]) for one in last["failed"]]
                return Written([self.root / name for name in last["files"]], failed, last["withheld"])
        return None

    def keep(self, read: Inputs, written: Written, shut_out: int) -> None:
        """`read` is from before the work began, so that an edit made meanwhile is noticed the next time."""
        files = [file.relative_to(self.root).as_posix() for file in written.files]
        folders = [file.relative_to(self.root).as_posix() for file in written.data_folders]
        outputs = [*files, *folders, "warehouse*.duckdb", "editions/*/edition.json"]
        if written.audits:
            outputs += ["audits", "out/*-public*"]
        states = states_of(self.root, outputs) | read.states
        record = {
            "software": self.software,
            "patterns": [*read.patterns, *outputs],
            "states": {name: asdict(state) for name, state in states.items()},
            "inputs": read.extracts,
            "shut_out": shut_out,
            "files": files,
            "failed": [asdict(failure) for failure in written.failed],
            "withheld": written.withheld,
        }
        self.file.parent.mkdir(exist_ok=True)
        self.file.write_text(json.dumps(record), encoding="utf-8")

    def _shut_out(self, extracts: list[str]) -> int:
        return shut_out_by([self.root / name for name in extracts], self.root)
