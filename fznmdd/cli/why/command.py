"""The command from start to end."""

import gc
import json
import tempfile
from functools import cache
from pathlib import Path

from fznmdd.cli.terminal import printable
from fznmdd.cli.why.clock import Clock, OutOfTime
from fznmdd.cli.why.compiler import Flattener
from fznmdd.cli.why.diagnosis import Diagnosis, Findings
from fznmdd.cli.why.judge import Judge
from fznmdd.cli.why.ledger import describe_shortage
from fznmdd.cli.why.listing import list_instances
from fznmdd.cli.why.report import Report, describe_instance, make_report, report_lines
from fznmdd.cli.why.rewriting import Instance, Rewriter
from fznmdd.cli.why.source import Source
from fznmdd.errors import InputError

INTERRUPTED = "Stopped by an interrupt."
# A model is millions of objects, which the collector would otherwise search again and again.
OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def why(
    files: list[str],
    definitions: list[str],
    wants_relaxation: bool,
    milliseconds: int | None,
    shrinks_shortages: bool = True,
) -> Report:
    # A name that starts with a dash must not pass for one of MiniZinc's flags.
    files = [f"./{file}" if file.startswith("-") else file for file in files]
    models = [file for file in files if file.endswith(".mzn")]
    if not models:
        raise InputError(
            "why needs the .mzn model, since FlatZinc has lost its constraints' source"
        )
    clock, findings = Clock(milliseconds), Findings()
    names: dict[Instance, str] = {}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary).resolve()
        data = [file for file in files if file not in models]
        compiler = Flattener(data, definitions, folder, clock)
        try:
            compiler.check(models)
            rewriter = Rewriter(Source(models), folder)
            listing = list_instances(rewriter, compiler, cache(lambda: compiler.compile(models)))
            names = listing.names
            judge = Judge(rewriter, compiler, listing)
            Diagnosis(judge, findings, shrinks_shortages).run(wants_relaxation)
        except OutOfTime:
            findings.obstacle = "Stopped at the time limit."
        except KeyboardInterrupt:
            findings.obstacle = INTERRUPTED
        except RecursionError:
            raise InputError("a constraint is nested too deeply") from None
        finally:
            clock.show("")
        solution = None
        if findings.solution is not None:
            variant, values = findings.solution
            solution = compiler.show(rewriter.write(variant), values)
            clock.show("")

    def described(instances: frozenset[Instance]) -> dict[Instance, Report]:
        # The compiler made the instances in the order of their loops.
        chosen = sorted((each for each in names if each in instances), key=lambda each: each[:2])
        return {each: describe_instance(rewriter, each, names[each]) for each in chosen}

    arithmetic = None
    if (shortage := findings.shortage) is not None:
        arithmetic = describe_shortage(shortage, rewriter.source, described(shortage.instances))
    constraints = list(described(findings.instances).values())
    return make_report(findings, constraints, solution, arithmetic)


def run(
    files: list[str],
    definitions: list[str],
    wants_relaxation: bool,
    milliseconds: int | None,
    as_json: bool,
) -> int:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    report = why(files, definitions, wants_relaxation, milliseconds, shrinks_shortages=as_json)
    lines = [json.dumps(report, indent=2)] if as_json else map(printable, report_lines(report))
    print("\n".join(lines), flush=True)
    return 130 if INTERRUPTED in report["notes"] else 0
