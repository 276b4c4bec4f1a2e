"""Times `tope load` on a simulated commercial extract, beside DuckDB merely importing it.

    python bench/load.py --events 2000000
    python bench/load.py --events 2000000 --against /path/to/another/venv/bin/tope

Each side runs in its own process, from start to finish. Times are CPU and wall seconds; memory is
the peak resident. Each load's figures are the medians of its repeats.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import duckdb

TABLES = ("fishing_event", "estimated_subcatch", "landing")
PEER = """
import sys, duckdb
with duckdb.connect("peer.duckdb") as connection:
    connection.execute("SET enable_progress_bar = false")
    for table in sys.argv[1:]:
        connection.execute(f"CREATE TABLE {table} AS FROM read_csv('data/{table}.csv')")
"""
PROJECT = """
[project]
code_system = "nz"
fishing_year_first_month = 10

[sources.effort]
file = "data/fishing_event.csv"
format = "nz_effort"

[sources.catches]
file = "data/estimated_subcatch.csv"
format = "nz_estimated_catch"
complete_for = "SCH"

[sources.landings]
file = "data/landing.csv"
format = "nz_landing"

[grooming]
presets = {presets}
"""


def simulate(folder: Path, events: int) -> None:
    (folder / "data").mkdir(parents=True)
    limits = {"memory_limit": "1GB", "temp_directory": str(folder / "spill")}
    with duckdb.connect(config=limits) as connection:
        connection.execute(f"SET enable_progress_bar = false; SET VARIABLE events = {events}")
        connection.execute(Path(__file__).with_suffix(".sql").read_text(encoding="utf-8"))
        for table in TABLES:
            connection.sql(f"FROM {table}").write_csv(str(folder / "data" / f"{table}.csv"))


class Usage(NamedTuple):
    cpu: float  # seconds
    wall: float  # seconds
    peak: float  # megabytes


def measure(command: list[str], folder: Path) -> Usage:
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command[:4]} failed.")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    peak = usage.ru_maxrss * bytes_per_unit / 1e6
    return Usage(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, peak)


def measure_load(tope: list[str], rules: str, folder: Path) -> Usage:
    presets = [] if rules == "default" else [rules]
    (folder / "tope.toml").write_text(PROJECT.format(presets=presets))
    (folder / "warehouse.duckdb").unlink(missing_ok=True)
    shutil.rmtree(folder / ".tope", ignore_errors=True)
    return measure([*tope, "load"], folder)


def measure_loads(
    topes: dict[str, list[str]], rules: str, folder: Path, repeats: int
) -> dict[str, Usage]:
    """The topes take turns, so that a slow spell of the machine falls on both."""
    runs: dict[str, list[Usage]] = {name: [] for name in topes}
    for _ in range(repeats):
        for name, command in topes.items():
            runs[name].append(measure_load(command, rules, folder))
    return {name: medians(usages) for name, usages in runs.items()}


def medians(usages: list[Usage]) -> Usage:
    return Usage(
        cpu=statistics.median(usage.cpu for usage in usages),
        wall=statistics.median(usage.wall for usage in usages),
        peak=statistics.median(usage.peak for usage in usages),
    )


def show(name: str, usage: Usage, peer: Usage) -> None:
    ratio = usage.cpu / peer.cpu
    print(
        f"{name:36} {usage.cpu:7.1f} s CPU ({ratio:.1f}×) {usage.wall:7.1f} s wall "
        f"{usage.peak:6.0f} MB"
    )


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=2_000_000)
    parser.add_argument(
        "--rules",
        nargs="+",
        choices=["default", "nz_commercial"],
        default=["default", "nz_commercial"],
    )
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--keep", type=Path, help="work in this folder, reusing its extracts, and leave it"
    )
    parser.add_argument(
        "--against",
        type=Path,
        help="the command of another installed tope, to time beside this one",
    )
    return parser.parse_args()


def main() -> None:
    options = read_options()
    topes = {"tope": [sys.executable, "-m", "tope"]}
    if options.against:
        topes["the other tope"] = [str(options.against.absolute())]

    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        if not (folder / "data").exists():
            simulate(folder, options.events)
        megabytes = sum(file.stat().st_size for file in folder.glob("data/*")) / 1e6
        peer = measure([sys.executable, "-c", PEER, *TABLES], folder)
        (folder / "peer.duckdb").unlink()
        loads = {
            rules: measure_loads(topes, rules, folder, options.repeats) for rules in options.rules
        }

    print(
        f"{options.events:,} events, {megabytes:,.0f} MB of CSV, {os.cpu_count()} cores, "
        f"DuckDB {duckdb.__version__}"
    )
    show("DuckDB import", peer, peer)
    for rules, usages in loads.items():
        for name, usage in usages.items():
            show(f"{name}, {rules} rules", usage, peer)
        if options.against:
            this, other = usages.values()
            print(
                f"  {this.cpu / other.cpu:.2f} of the other's CPU time, "
                f"and {this.peak / other.peak:.2f} of its memory"
            )


if __name__ == "__main__":
    main()
