"""A load that is killed, that fills the disk, or that races another, leaves a whole warehouse."""

import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.skipif(
    sys.platform == "win32", reason="needs signals and a limit on file size"
)
TOTAL = "SELECT sum(weight_kg) FROM catch"


def load(folder, first=""):
    code = (
        "import os, resource, signal, pathlib, duckdb\n"
        "from tope.cli import main\n"
        f"{first}\n"
        "main(['load'])"
    )
    # On a full disk, Python would leave cut-off bytecode behind.
    command = [sys.executable, "-B", "-c", code]
    return subprocess.Popen(command, cwd=folder.path, stderr=subprocess.PIPE, text=True)


@pytest.fixture
def stale(loaded):
    """The warehouse holds 53 kg, and the files now 54."""
    loaded.append("data/catches.csv", "3,SCH,1\n")
    return loaded


def test_a_kill_while_building_or_between_the_renames(stale):
    process = load(stale)
    while not (stale.path / ".tope/draft/warehouse.duckdb.wal").exists() and process.poll() is None:
        time.sleep(0.01)
    process.kill()
    process.communicate()
    assert process.returncode == -9
    assert stale.rows(TOTAL) == [(53,)]

    before = (stale.path / "warehouse.duckdb").read_bytes()
    die_before_publishing = (
        "from tope.warehouse.store import Store\nStore._publish = lambda _: os.kill(os.getpid(), 9)"
    )
    process = load(stale, die_before_publishing)
    process.communicate()
    assert process.returncode == -9
    assert (stale.path / "warehouse.duckdb").read_bytes() == before
    stale.project.load()
    assert stale.rows(TOTAL) == [(54,)]
    assert not (stale.path / "warehouse.new.duckdb").exists()


@pytest.mark.parametrize("room", [20_000, 1_000_000])
def test_a_full_disk(stale, room):
    process = load(stale, f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))")
    _, message = process.communicate()
    assert process.returncode == 2
    assert "Traceback" not in message
    assert "last one is unchanged" in message
    assert stale.rows(TOTAL) == [(53,)]
    assert not (stale.path / ".tope/draft").exists()


def test_two_loads_at_once_build_once(stale):
    processes = [load(stale), load(stale)]
    said = "".join(process.communicate()[1] for process in processes)
    assert [process.returncode for process in processes] == [0, 0]
    assert said.count("Loading 3 sources") == 1
    assert stale.rows(TOTAL) == [(54,)]
