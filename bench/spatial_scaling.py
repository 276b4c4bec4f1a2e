"""How the engine's CPU time grows with rows and years, its memory on a fine mesh, and its first compilation.

python bench/spatial_scaling.py [rows | years | vertices | compilation]
"""

import os
import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
import pandas as pd
from spatial_surveys import CELL_KM, grid, survey

from tope.models.spatial import fit, make_mesh

TERMS = "poly(depth, 2) + offset(log(swept))"


def tenfold(label, small, large, job):
    """Compare the mean CPU time of `job` on five small surveys and five large ones, taken in turn on one mesh."""
    mesh, seconds = make_mesh(grid(), knots=100), np.zeros(2)
    for seed in range(5):
        for size, design in enumerate((small, large)):
            tows, started = survey(seed, **design)[0], time.process_time()
            job(tows, mesh)
            seconds[size] += (time.process_time() - started) / 5
    print(f"{label}: {seconds[0]:.2f} s, then {seconds[1]:.2f} s: {seconds[1] / seconds[0]:.1f} times", flush=True)


def rows():
    def whole_job(tows, mesh):
        model = fit(f"catch ~ 0 + C(year) + {TERMS}", tows, family="delta_gamma", mesh=mesh, time="year")
        model.index(grid(), area=CELL_KM**2)

    for tows in (200, 2000):
        tenfold(f"{10 * tows:,} to {100 * tows:,} rows", {"tows": tows}, {"tows": 10 * tows}, whole_job)


def years():
    for process, rho, mean in [("iid", 0, "0 + C(year)"), ("ar1", 0.7, "0 + C(year)"), ("rw", 0.7, "1")]:

        def point_estimates(tows, mesh, process=process, mean=mean):
            settings = {"family": "delta_gamma", "time": "year", "spatiotemporal": process, "standard_errors": False}
            fit(f"catch ~ {mean} + {TERMS}", tows, mesh=mesh, **settings)

        tenfold(f"10 to 100 years, {process}", {"years": 10, "rho": rho}, {"years": 100, "rho": rho}, point_estimates)


def vertices():
    """A model of mean length like the school shark's: 70,000 fish, a spatial field, and fields by sex and season."""
    random, count = np.random.default_rng(1), 70_000
    fish = pd.DataFrame(random.uniform(0, 1000, (count, 2)), columns=["x", "y"])
    length = 110 + random.normal(0, 15, count)
    for name, levels, sd in [("all", 1, 12), ("sex", 2, 4), ("season", 4, 5)]:
        fish[name] = random.integers(levels, size=count)
        for _ in range(50):
            waves, phases = random.normal(0, 1 / 60, (levels, 2)), random.uniform(0, 2 * np.pi, levels)
            length += sd / 5 * np.cos((fish[["x", "y"]] * waves[fish[name]]).sum(axis=1) + phases[fish[name]])
    fish = fish.assign(length=length, year=random.integers(2000, 2025, count), method=random.integers(3, size=count))
    mesh, formula = make_mesh(fish, knots=3400), "length ~ C(method) + C(year) + C(sex) + C(season)"
    for by in ([], ["sex"], ["sex", "season"]):
        started = time.process_time()
        model = fit(formula, fish, family="gaussian", mesh=mesh, spatial_by=by, fallback=False)
        model.predict(fish[["x", "y"]].head(10_000), at={"method": 0, "year": 2024, "sex": 0, "season": 0})
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        seconds = time.process_time() - started
        print(f"{len(mesh.vertices):,} vertices, fields by {by}: {seconds:.1f} s, peak {peak:.0f} MB")


def compilation():
    """The engine compiles when it is imported. Its libraries are loaded before the clock starts."""
    script = """
import time, numba.core.event, pandas, shapely, scipy.interpolate, scipy.optimize
started = time.process_time()
with numba.core.event.install_recorder("numba:compile") as compiles:
    import tope.models.spatial
print(f"{time.process_time() - started:.1f} s, {len(compiles.buffer) // 2} functions compiled")
"""
    with tempfile.TemporaryDirectory() as cache:
        for label in ("first import", "later import"):
            print(label, end=": ", flush=True)
            subprocess.run([sys.executable, "-c", script], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in (vertices, rows, years, compilation)}  # peak memory first
    for name in sys.argv[1:] or benchmarks:
        benchmarks[name]()
