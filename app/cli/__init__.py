"""The command line. Each command parses, then calls the project's method of the same name.

Heavy libraries are imported inside the commands, so that `tope --help` answers at once.
"""

import argparse
import io
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import tope
from tope.warehouse.errors import InputError

if TYPE_CHECKING:
    from tope.report.outcome import Written

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
log = logging.getLogger("tope")


def demo(options: argparse.Namespace) -> int:
    """Simulate a shark fishery as raw extracts, load them, and render every report."""
    from tope.demo import write_demo

    folder = options.project / options.folder
    write_demo(folder)
    return _announce(tope.open(folder).report())


def init(options: argparse.Namespace) -> int:
    """Start a project, or add to one: recognise the files' formats and write their mapping to tope.toml."""
    tope.init(options.project, options.files)
    return DONE


def load(options: argparse.Namespace) -> int:
    """Build the warehouse from the extracts, and say what was read, changed and set aside."""
    tope.open(options.project).load()
    return DONE


def sql(options: argparse.Namespace) -> int:
    """Query the warehouse, read-only. With no query, start a shell."""
    import duckdb

    from tope.editions.verify import warn_if_stale
    from tope.files.safe_writer import export
    from tope.query.ask import ask, parse_parameters
    from tope.warehouse.store import Store

    root = tope.open(options.project).root
    store = Store(root)
    if options.query is None and sys.stdin.isatty():
        from tope.query.shell import Shell

        shell = Shell(root, options.format or "table", options.dialect)
        warn_if_stale(store)
        shell.loop()
        return DONE
    query = sys.stdin.read() if options.query is None else options.query
    with store.reading() as connection:
        warn_if_stale(store)
        try:
            rows = ask(connection, root, query, parse_parameters(options.param), options.dialect)
            export(root, rows, options.format, options.output)
        except duckdb.Error as error:  # rows are streamed, so a query can fail part way through
            raise InputError(str(error)) from None
    return DONE


def dictionary(options: argparse.Namespace) -> int:
    """Describe every column of the warehouse, with the tables' and the files' columns that it comes from."""
    import duckdb

    from tope.files.safe_writer import export

    project = tope.open(options.project)
    with duckdb.connect() as connection:
        connection.register("described", project.dictionary(*options.relations))
        export(project.root, connection.execute("FROM described"), options.format, options.output)
    return DONE


def check(options: argparse.Namespace) -> int:
    """Verify that the warehouse and each edition are whole, and as tope left them. Change nothing."""
    verdicts = tope.open(options.project).check()
    for verdict in verdicts:
        for line in verdict.faults or ["sound."]:
            print(f"{verdict.subject}: {line}")
    return FAILED if any(verdict.faults for verdict in verdicts) else DONE


def run(options: argparse.Namespace) -> int:
    """Run one analysis for one species or stock."""
    from tope.files.rows import plain_table
    from tope.load.summary import run_remarks

    result = tope.open(options.project).run(options.analysis, options.species)
    if options.json:
        print(result.to_json())
    elif result.values:
        rows = [(name, v.estimate, v.lower, v.upper, v.unit) for name, v in result.values.items()]
        print(plain_table(["value", "estimate", "lower", "upper", "unit"], [[_short(c) for c in row] for row in rows]))
    if result.withheld and not options.json:
        print(f"Withheld: {', '.join(result.withheld)}")
    for remark in run_remarks(result):
        log.warning(remark)
    return FAILED if result.failures else DONE


def report(options: argparse.Namespace) -> int:
    """Load and run whatever is stale, then render reports to out/."""
    project = tope.open(options.project)
    occasion = {name: getattr(options, name) for name in ("effects", "edition", "through", "public", "scheduler")}
    if not options.watch:
        return _announce(project.report(options.template, options.species, options.format, **occasion))
    if any(occasion.values()) or set(options.format) - {"html"}:
        raise InputError("--watch writes HTML from the project as it stands. It takes only a template and --species.")
    for outcome in project.watch(options.template, options.species):
        if isinstance(outcome, InputError):
            log.error(f"Error: {outcome}")
        else:
            _announce(outcome)
        sys.stdout.flush()
        log.info("Watching for changes. Ctrl-C stops.")
    return DONE


def trace(options: argparse.Namespace) -> int:
    """Lead from a reported number to its analysis, settings, queries, grooming rules, files and lines."""
    print(tope.open(options.project).trace(options.name))
    return DONE


def diff(options: argparse.Namespace) -> int:
    """List each number that changed between two editions, and bridge the old indices to the new in steps."""
    from tope.files.rows import plain_table

    result = tope.open(options.project).diff(options.old, options.new)
    if options.json:
        print(result.to_json())
        return DONE
    print("Values: " + ", ".join(f"{value.estimate:,} {name}" for name, value in result.values.items()) + ".")
    changed = result.tables["changed"].assign(change=lambda rows: rows.change.map("{:+.1%}".format, "ignore"))
    for side in ("old", "new"):
        changed[side] = changed[side].astype(object).mask(changed[f"withheld_{side}"].notna(), "withheld")
    for table in (changed[["run", "name", "old", "new", "change", "unit"]], result.tables.get("bridge", changed[:0])):
        if len(table):
            rows = [
                [_short(cell) for cell in row] for row in table.astype(object).where(table.notna(), None).to_numpy()
            ]
            print("\n" + plain_table([name.replace("_", " ") for name in table.columns], rows))
    for side, edition in (("old", options.old), ("new", options.new)):
        for (name, reason), lost in changed.groupby(["run", f"withheld_{side}"]):
            print(f"\nWithheld from {name} ({edition}): {', '.join(lost.name)}. {reason}")
    for note in result.notes:
        log.warning(note)
    return DONE


def new(options: argparse.Namespace) -> int:
    """Write a species' TOML file from the warehouse, or an installable package with one analysis and its test."""
    from tope.scaffolds import new_analysis

    if options.kind == "species":
        print(tope.open(options.project).new_species(options.name))
    else:
        folder = new_analysis(options.project, options.name)
        print(folder)
        log.info(f"Install it beside tope with: pip install -e {folder.resolve()}")
    return DONE


def list_(options: argparse.Namespace) -> int:
    """List the species, analyses, formats, rules and templates, and which plugin gave each."""
    from tope.files.rows import plain_table
    from tope.settings.listing import listing

    print(plain_table(["kind", "name", "plugin", "description"], listing(options.project)))
    return DONE


def _short(cell: object) -> object:
    return float(f"{cell:.6g}") if isinstance(cell, float) else "" if cell is None else cell


def _announce(written: "Written") -> int:
    for file in written.files:
        print(file, flush=True)
    if written.failed:
        rows = [(failure.what, failure.why) for failure in written.failed]
        width = max(len(what) for what, _ in rows)
        log.warning("\n".join(f"{what:{width}}  {why}" for what, why in [("What failed", "Why"), *rows]))
    return FAILED if written.failed else DONE


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"tope {version('tope')}")
        parser.exit()


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="tope",
        description="A fisheries data warehouse that writes its own assessment reports.",
        epilog="Exit status: 0 done; 1 a fit or check failed (the report is still written); 2 bad input.",
    )
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def shared_options(command: argparse.ArgumentParser) -> None:
        command.add_argument("-C", dest="project", metavar="DIR", type=Path, default=argparse.SUPPRESS,
                             help="the project's folder (default: the current one)")  # fmt: skip

    def add(action: Callable[[argparse.Namespace], int], example: str) -> Callable[..., argparse.Action]:
        name = action.__name__.rstrip("_")
        command = commands.add_parser(
            name, help=action.__doc__, description=action.__doc__, epilog=f"Example: {example}"
        )
        command.set_defaults(action=action)
        shared_options(command)
        return command.add_argument

    def output_options(argument: Callable[..., argparse.Action]) -> None:
        argument("--format", choices=["table", "csv", "json", "parquet", "xlsx"], help="default: table")
        argument("--output", type=Path, metavar="FILE", help="write to this file, in the format that its ending names")

    shared_options(top)
    argument = add(demo, "tope demo my-demo")
    argument("folder", nargs="?", default="tope-demo", metavar="DIR", help="where to write it (default: tope-demo)")

    argument = add(init, "tope init data/*.csv")
    argument("files", nargs="*", metavar="FILE", help="extracts, or folders of them (default: the folder data)")

    add(load, "tope -C my-stock load")
    add(check, "tope check")

    argument = add(sql, 'tope sql "FROM survey_biomass" --format csv')
    argument("query", nargs="?", metavar="QUERY", help="SQL, the name of a query in sql/queries/, or a .sql file")
    argument("--param", action="append", default=[], metavar="NAME=VALUE", help="a value for $NAME; may be repeated")
    argument("--dialect", metavar="D", help="the query is written for postgres, oracle or sqlserver")
    output_options(argument)

    argument = add(dictionary, "tope dictionary catch_rate --output dictionary.xlsx")
    argument("relations", nargs="*", metavar="NAME", help="tables or views (default: all)")
    output_options(argument)

    argument = add(run, "tope run maturity --species SCH --json")
    argument("analysis", metavar="ANALYSIS", help="one of those that tope list shows")
    argument("--species", required=True, metavar="CODE", help="a species code, or a stock's key")
    argument("--json", action="store_true", help="print the status, values, tables and checks as JSON")

    argument = add(report, "tope report synopsis --species SCH SND --format pdf")
    argument("template", nargs="?", metavar="TEMPLATE", help="default: the reports in tope.toml")
    argument("--species", nargs="+", action="extend", default=[], metavar="CODE", help="codes, stocks' keys, or all")
    argument(
        "--format",
        action="append",
        default=[],
        choices=["pdf", "html", "docx"],
        help="may be repeated (default: pdf and html)",
    )
    argument("--effects", action="store_true", help="in the grooming report: rebuild with each rule off, and compare")
    argument("--edition", metavar="NAME", help="also freeze the project and its results in editions/NAME")
    argument("--through", nargs="+", type=int, default=[], metavar="YEAR", help="report as of each of these years")
    argument("--public", action="store_true", help="withhold commercial and observer results from too few vessels")
    argument("--watch", action="store_true", help="write the HTML again whenever the project changes")
    argument("--scheduler", metavar="ADDRESS", help="run the fits and figures on this Dask scheduler's workers")

    argument = add(trace, "tope trace maturity.SCH.l50.F")
    argument("name", metavar="NAME", help="analysis.stock.value, or analysis.stock for a whole run")

    argument = add(diff, "tope diff 2025 2026")
    argument("old", metavar="OLD", help="an edition")
    argument("new", nargs="?", default="current", metavar="NEW", help="an edition (default: the project as it stands)")
    argument("--json", action="store_true", help="print the changes and the bridge as JSON")

    argument = add(new, "tope new species SPD")
    argument("kind", choices=["species", "analysis"])
    argument("name", metavar="NAME", help="the species' code, or the analysis's name")

    add(list_, "tope list")
    return top


@contextmanager
def _heeding_ctrl_c() -> Iterator[None]:
    """DuckDB, and a library that is being imported, turn Ctrl-C into errors of their own."""
    heard = []

    def hear(*_: object) -> None:
        heard.append(True)
        raise KeyboardInterrupt

    before = signal.getsignal(signal.SIGINT)
    if before is not signal.default_int_handler or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, hear)
    try:
        yield
    except Exception:
        if heard:
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, before)


def main(arguments: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # the locale's encoding may have no macrons
        sys.stdout.reconfigure(encoding="utf-8")
    options = parser().parse_args(arguments, argparse.Namespace(project=Path()))
    log.handlers = [logging.StreamHandler(sys.stderr)]
    log.propagate = False
    log.setLevel(logging.DEBUG if os.environ.get("TOPE_DEBUG") else logging.INFO)
    try:
        with _heeding_ctrl_c():
            status = options.action(options)
        sys.stdout.flush()
    except InputError as error:
        log.error(f"Error: {error}")
        status = BAD_INPUT
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = DONE
    except OSError as error:
        log.error(f"Error: {error.strerror or error}{f': {error.filename}' if error.filename else ''}.")
        status = BAD_INPUT
    except KeyboardInterrupt:
        log.error("Stopped by Ctrl-C. Nothing is half written, and the fits that finished are kept.")
        status = INTERRUPTED
    sys.exit(status)
