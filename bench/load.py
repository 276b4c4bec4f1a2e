"""Times `tope load` on a simulated commercial extract, beside DuckDB merely importing the same CSV files.

    python bench/load.py --events 2000000

Each side runs in its own process, from start to finish. Times are CPU and wall seconds; memory is the peak resident.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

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

[sources]
effort = {{ file = "data/fishing_event.csv", format = "nz_effort" }}
catches = {{ file = "data/estimated_subcatch.csv", format = "nz_estimated_catch", complete_for = "SCH" }}
landings = {{ file = "data/landing.csv", format = "nz_landing" }}

[grooming]
presets = {presets}
"""


def simulate(folder: Path, events: int) -> None:
    (folder / "data").mkdir(parents=True)
    with duckdb.connect(config={"memory_limit": "1GB", "temp_directory": str(folder / "spill")}) as connection:
        connection.execute(f"SET enable_progress_bar = false; SET VARIABLE events = {events}")
        connection.execute(Path(__file__).with_suffix(".sql").read_text(encoding="utf-8"))
        for table in TABLES:
            connection.sql(f"FROM {table}").write_csv(str(folder / "data" / f"{table}.csv"))


def measure(command: list[str], folder: Path) -> tuple[float, float, float]:
    """CPU seconds, wall seconds and peak megabytes."""
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command[:4]} failed.")
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - start, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=2_000_000)
    parser.add_argument(
        "--rules", nargs="+", choices=["default", "nz_commercial"], default=["default", "nz_commercial"]
    )
    parser.add_argument("--keep", type=Path, help="work in this folder, reusing its extracts, and leave it")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        if not (folder / "data").exists():
            simulate(folder, options.events)
        megabytes = sum(file.stat().st_size for file in folder.glob("data/*")) / 1e6
        results = {"DuckDB import": measure([sys.executable, "-c", PEER, *TABLES], folder)}
        (folder / "peer.duckdb").unlink()
        for rules in options.rules:
            (folder / "tope.toml").write_text(PROJECT.format(presets=[rules] * (rules != "default")))
            (folder / "warehouse.duckdb").unlink(missing_ok=True)
            results[f"tope load, {rules} rules"] = measure([sys.executable, "-m", "tope", "load"], folder)
    print(f"{options.events:,} events, {megabytes:,.0f} MB of CSV, {os.cpu_count()} cores, DuckDB {duckdb.__version__}")
    for name, (cpu, wall, peak) in results.items():
        ratio = cpu / results["DuckDB import"][0]
        print(f"{name:32} {cpu:7.1f} s CPU ({ratio:.1f}×) {wall:7.1f} s wall {peak:6.0f} MB")


if __name__ == "__main__":
    main()
