"""Times a synopsis of the commonest species of examples/fishglob.

Then it times the same command again, and an edit under --watch.

python bench/synopsis.py SCRATCH_DIR --shared DIR [--species 100]
"""

import argparse
import shutil
import subprocess
import sys
import time
from pathlib import Path

import tope

EXAMPLE = Path(__file__).parent.parent / "examples" / "fishglob"
INDICES = "SELECT status, count(*) AS indices FROM result.run WHERE analysis = 'index' GROUP BY 1"
COMMONEST = "SELECT species_code FROM catch GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT ?"


def timed(command: list[str]) -> float:
    started = time.perf_counter()
    finished = subprocess.run(command, stdout=subprocess.DEVNULL)
    if finished.returncode > 1:
        sys.exit(finished.returncode)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--shared", type=Path, required=True)
    parser.add_argument("--species", type=int, default=100)
    options = parser.parse_args()

    derived = shutil.ignore_patterns("data", "out", ".tope", "*.duckdb")
    shutil.copytree(EXAMPLE, options.folder, ignore=derived)
    (options.folder / "data").symlink_to(options.shared.resolve() / "data" / "fishglob")
    command = [sys.executable, "-m", "tope", "-C", str(options.folder)]
    loading = timed([*command, "load"])
    project = tope.open(options.folder)
    codes = project.sql(COMMONEST, [options.species]).species_code.tolist()

    report = [*command, "report", "synopsis", "--species", *codes, "--format", "pdf"]
    seconds = loading + timed(report)
    print(f"{len(codes)} species, from the raw file to the PDF: {seconds:.0f} s", flush=True)
    print(project.sql(INDICES))
    print(f"The same command again: {timed(report):.2f} s", flush=True)

    watching = project.watch("synopsis", codes[:5])
    next(watching)
    (options.folder / "text").mkdir()
    (options.folder / "text" / "guide.md").write_text("A new sentence.")
    started = time.perf_counter()
    next(watching)
    seconds = time.perf_counter() - started
    print(f"From an edit of the text to new HTML, for five species: {seconds:.2f} s")


if __name__ == "__main__":
    main()
