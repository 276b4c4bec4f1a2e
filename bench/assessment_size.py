"""From raw files to the PDF at the school shark paper's size; then the same with --public; and then its other families.

python bench/assessment_size.py FOLDER [SCALE]     FOLDER must be new. SCALE shrinks the fishery, for a trial.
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
from tope.models.cpue.grid import Grid
from tope.plugins.builtin.cpue.cpue_model import CatchRateModel, Structure


def report(folder, *flags):
    """Memory is that of the largest process, so it is the whole only with TOPE_WORKERS=1."""
    command = [sys.executable, "-m", "tope", "-C", folder, "report", "assessment", "--species", "SCH", "--format=pdf"]
    command += flags
    started, process = time.perf_counter(), subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    for line in process.stderr:
        print(f"{time.perf_counter() - started:5.0f} s  {line.rstrip()}", flush=True)
    _, status, used = os.wait4(process.pid, 0)
    peak = used.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    wall, cpu = time.perf_counter() - started, used.ru_utime + used.ru_stime
    print(
        f"Exit status {os.waitstatus_to_exitcode(status)}: {wall:.0f} s, {cpu:.0f} s of CPU, peak {peak:.2f} GB",
        flush=True,
    )
    return wall


def error(series, truth):
    """The largest error in any year, with both scaled to a geometric mean of 1."""
    ratio = np.log(series.set_index("year").estimate / truth)
    return f"largest error in the index {np.expm1((ratio - ratio.mean()).abs().max()):.1%}"


def variants(folder, truth):
    project = tope.open(folder)
    cpue, base = (project.run(name, "SCH") for name in ("cpue", "cpue_spatial"))
    print(", ".join(f"{cpue.values[name].estimate:,} {name}" for name in ("events", "records", "vessels", "cells")))
    grid, terms = Grid(*cpue.tables["selection"].iloc[0, :3]), base.tables["model"].terms[0].split(",")
    for family in ("delta_gamma", "delta_lognormal", "tweedie", "poisson_link_gamma", "poisson_link_lognormal"):
        started = time.process_time()
        model = CatchRateModel(cpue.tables["records"], cpue.tables["cells"], grid, Structure(family=family))
        fit = model.fit(terms)
        found, seconds = error(model.index(fit, terms)[0], truth), time.process_time() - started
        print(
            f"{family}: fitted as {fit.family}, {len(fit.fallbacks)} fallbacks, {found}, {seconds:.0f} s of CPU",
            flush=True,
        )


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    truth = write(folder, *map(float, sys.argv[2:]))
    public = shutil.copytree(folder, folder.with_name(f"{folder.name}-public"))
    private_s, public_s = report(folder), report(public, "--public")
    print(f"Screening adds {public_s / private_s - 1:.0%} to the report's time.", flush=True)
    variants(folder, truth)
