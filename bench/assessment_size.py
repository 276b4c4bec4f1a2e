"""From raw files to the PDF at the school shark paper's size.

Then the same with --public; and then the CPUE model's other families.

    python bench/assessment_size.py FOLDER [SCALE]

FOLDER must be new. SCALE shrinks the fishery, for a trial.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from assessment_fishery import write

import tope
from tope.plugins.builtin.cpue.results import PlacedRecords, SpatialIndex
from tope.plugins.builtin.cpue.settings import Structure

REPORT = ["report", "assessment", "--species", "SCH", "--format=pdf"]
FAMILIES = [
    "delta_gamma",
    "delta_lognormal",
    "tweedie",
    "poisson_link_gamma",
    "poisson_link_lognormal",
]


def report(folder, *flags):
    """Memory is that of the largest process, so it is the whole only with TOPE_WORKERS=1."""
    command = [sys.executable, "-m", "tope", "-C", folder, *REPORT, *flags]
    started = time.perf_counter()
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    for line in process.stderr:
        print(f"{time.perf_counter() - started:5.0f} s  {line.rstrip()}", flush=True)
    _, status, used = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - started
    cpu_s = used.ru_utime + used.ru_stime
    peak_gb = used.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    cost = f"{wall_s:.0f} s, {cpu_s:.0f} s of CPU, peak {peak_gb:.2f} GB"
    print(f"Exit status {os.waitstatus_to_exitcode(status)}: {cost}", flush=True)
    return wall_s


def largest_error(series, truth):
    """In any year, with both scaled to a geometric mean of 1."""
    ln_ratio = np.log(series.set_index("year").estimate / truth)
    return np.expm1((ln_ratio - ln_ratio.mean()).abs().max())


def variants(folder, truth):
    project = tope.open(folder)
    cpue = project.run("cpue", "SCH")
    counts = ("events", "records", "vessels", "cells")
    print(", ".join(f"{cpue.values[name].estimate:,} {name}" for name in counts))
    placed = PlacedRecords.of(cpue)
    terms = SpatialIndex.of(project.run("cpue_spatial", "SCH")).terms
    for family in FAMILIES:
        started = time.process_time()
        model = placed.model(Structure(family=family))
        fit = model.fit(terms)
        series, _ = model.index(fit, terms)
        seconds = time.process_time() - started
        print(
            f"{family}: fitted as {fit.family}, {len(fit.fallbacks)} fallbacks, "
            f"largest error in the index {largest_error(series, truth):.1%}, "
            f"{seconds:.0f} s of CPU",
            flush=True,
        )


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    truth = write(folder, *map(float, sys.argv[2:]))
    public = shutil.copytree(folder, folder.with_name(f"{folder.name}-public"))
    private_s = report(folder)
    public_s = report(public, "--public")
    print(f"Screening adds {public_s / private_s - 1:.0%} to the report's time.", flush=True)
    variants(folder, truth)
