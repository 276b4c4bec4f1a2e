"""`tope report --watch`: writes the HTML again after each change to the project."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from tope.plugins.engine.executor import Executor
from tope.report.command import ReportCommand, Written
from tope.report.draft import Drafted
from tope.report.steps import make_reports
from tope.report.write import write_reports
from tope.settings.inputs import PROJECT_FILES, Inputs
from tope.settings.planner import Planner
from tope.warehouse.errors import InputError
from tope.warehouse.files import differences, states_of
from tope.warehouse.store import Store

PAUSE_SECONDS = 0.2


def watch(root: Path, store: Store, command: ReportCommand) -> Iterator[Written | InputError]:
    planner: Planner | None = None
    drafts: list[Drafted] = []
    watched = Inputs(PROJECT_FILES, {}, [])
    while True:
        states = states_of(root, watched.patterns, watched.states)
        changed = differences(watched.states, states)
        watched = replace(watched, states=states)
        if not changed:
            time.sleep(PAUSE_SECONDS)
            continue
        only_prose = all(Path(name).match("text/*.md") for name in changed)
        try:
            if planner and drafts and only_prose:
                yield write_reports(planner, drafts, Executor(), store.shut_out, only_html=True)
                continue
            drafts = []
            inputs = Inputs.now(root)
            watched = inputs  # even if the settings turn out to be wrong
            planner = Planner.checked(root)
            watched = inputs.along_with(root, planner.registry.file_patterns())
            drafts, written = make_reports(planner, store, command, inputs, Executor())
            yield written
        except InputError as error:
            yield error
