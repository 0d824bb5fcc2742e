"""`fzn-mddcp`: read a FlatZinc file, solve it, and speak MiniZinc's output protocol."""

from __future__ import annotations

import gc
import sys

from fznmdd.cli.options import parse_options
from fznmdd.errors import NonlinearConstraint, describe_failure
from fznmdd.runtime import stopping
from fznmdd.runtime.libraries import guard_libraries

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.api.settings import Settings
    from fznmdd.cli.options import Options
    from fznmdd.cli.printing import Printer
    from fznmdd.runtime.crew import Crew


def main() -> None:
    stopping.install()
    guard_libraries()
    # A model is millions of objects without cycles, which the collector would only scan in vain.
    gc.disable()
    try:
        if parent := sys._xoptions.get("fznmdd_worker"):
            from fznmdd.runtime.worker import serve_standard_pipes

            serve_standard_pipes(int(parent))
            stopping.finish()
        options = parse_options(sys.argv[1:])
        from fznmdd.cli.printing import Printer

        # The last words must be ready before the timer starts, which may already be due.
        printer = Printer(options)
        stopping.configure(options.time_limit, options.statistics)
        solve(options, printer)
    except Exception as error:
        stopping.finish(describe_failure(error))


def solve(options: Options, printer: Printer) -> None:
    """It ends the process."""
    from fznmdd.api.session import Session
    from fznmdd.flatzinc.load import parse, read_file
    from fznmdd.posting.annotations import has_goals

    data, source = read_file(options.path)

    def hire_crew(settings: Settings) -> Crew | None:
        if options.workers == 1 and not options.cluster:
            return None
        from fznmdd.runtime.hiring import hire
        from fznmdd.runtime.jobs import Job

        return hire(Job.of(source, data, settings), options.workers, options.cluster)

    crew = hire_crew(options)
    model = parse(data, source)
    try:
        if has_goals(model):
            from fznmdd.cli.goals import GoalPrinter

            # Each goal is another model, and gets workers of its own.
            if crew is not None:
                crew.close()
            printer = GoalPrinter(options, model, lambda: parse(data, source), hire_crew)
            printer.solve_goals()
        else:
            data = b""  # a large file would stay in memory for nothing
            printer.solve(Session(model, options), crew)
    except NonlinearConstraint as error:
        from fznmdd.cli.origins import with_origin

        # The error must come before the time limit does.
        left = (options.time_limit or 2**40) / 1000 - stopping.seconds()
        raise with_origin(error, model, 0.8 * left) from None
    stopping.finish()
