"""A real scheduler and real workers, started on this machine, each in a folder of its own."""

import json
import os
import subprocess
import sys
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

import tope
from tope.plugins.engine.executor import DaskExecutor


@pytest.fixture
def cluster(tmp_path):
    dask, file = Path(sys.executable).with_name("dask"), tmp_path / "scheduler.json"
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        file,
    ]
    commands = [
        ["scheduler", "--port", "0", *local],
        *[["worker", "--no-nanny", "--nthreads", "1", *local]] * 2,
    ]
    processes = []
    try:
        for at, command in enumerate(commands):
            (tmp_path / str(at)).mkdir()
            processes.append(
                subprocess.Popen(
                    [dask, *command], cwd=tmp_path / str(at), stderr=subprocess.DEVNULL
                )
            )
        while not (file.exists() and file.read_text().strip().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        yield json.loads(file.read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_work_is_done_although_a_worker_dies_and_other_losses_are_named(
    cluster, survey, tmp_path, install
):
    address, (scheduler, *workers) = cluster

    def dies_once(marker):
        if not marker.exists():
            marker.touch()
            os._exit(1)
        return os.getpid()

    with closing(DaskExecutor(address)) as executor:
        executor.client.wait_for_workers(2)
        outcomes = dict(
            executor.each(
                [("dies", partial(dies_once, tmp_path / "died")), ("raises", partial(int, "x"))]
            )
        )
    assert [worker.pid for worker in workers if worker.poll() is None] == [outcomes["dies"]]
    assert isinstance(outcomes["raises"], ValueError)

    assert survey.project.report("survey", "SCH", "html", scheduler=address).failures == []
    assert survey.rows("SELECT estimate FROM result.value") == [(pytest.approx(240),)]

    with closing(DaskExecutor(address)) as executor:
        install("only_here", "")
        with pytest.raises(tope.InputError, match="another version of the plugin only_here"):
            DaskExecutor(address)
        assert dict(executor.each([("pid", os.getpid)])) == {
            "pid": os.getpid()
        }  # not left to that worker
        scheduler.kill()
        with pytest.raises(tope.InputError, match="has stopped answering"):
            dict(executor.each([("pid", os.getpid)]))
