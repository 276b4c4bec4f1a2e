"""The engine's CPU time and memory beside sdmTMB's on the reference cases, as a Markdown table.

    python bench/spatial_speed.py --shared ../shared

sdmTMB's seconds were recorded on another machine. They are scaled by the cases' calibration job, run before each case.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

RECORDED_CALIBRATION = 2.2
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")


def output_of(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return json.loads(subprocess.check_output(command, env=os.environ | ONE_THREAD))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shared", type=Path, required=True)
    shared = parser.parse_args().shared
    cases, results, calibrations = shared / "reference" / "spatial", [], []
    for folder in sorted(found.parent for found in cases.glob("*/case.json")):
        calibrations.append(output_of(cases / "calibrate.py"))
        runs = [output_of(Path(__file__).with_name("case.py"), folder, "--shared", shared) for _ in range(3)]
        ours = [statistics.median(run[key] for run in runs) for key in ("cpu_seconds", "max_rss_mb")]
        results.append((folder.name, *ours, json.loads((folder / "expected.json").read_text())["peer"]))

    scale, speeds = statistics.median(calibrations) / RECORDED_CALIBRATION, []
    print("| Case | tope, s | sdmTMB, s (scaled) | Times faster | tope, MB | sdmTMB, MB |\n|---|--:|--:|--:|--:|--:|")
    for name, seconds, memory, peer in results:
        theirs = scale * peer["cpu_seconds"]
        speeds.append(theirs / seconds)
        print(
            f"| `{name}` | {seconds:.2f} | {theirs:,.1f} | {speeds[-1]:.0f} | {memory:.0f} | {peer['max_rss_mb']:,} |"
        )
    print(f"\nScale {scale:.2f}. Geometric mean {statistics.geometric_mean(speeds):.0f}, least {min(speeds):.0f}.")


if __name__ == "__main__":
    main()
