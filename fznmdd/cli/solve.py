"""`fzn-mddcp`: read a FlatZinc file, solve it, and speak MiniZinc's output protocol."""

from __future__ import annotations

import gc
import sys

from fznmdd.cli.options import parse_options
from fznmdd.errors import NonlinearConstraint, describe_failure
from fznmdd.runtime import stopping
from fznmdd.runtime.libraries import guard_libraries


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
        from fznmdd.api.session import Session
        from fznmdd.flatzinc.load import parse, read_file

        data, source = read_file(options.path)
        crew = None
        if options.workers > 1 or options.cluster:
            from fznmdd.runtime.hiring import hire
            from fznmdd.runtime.jobs import Job

            crew = hire(Job.of(source, data, options), options.workers, options.cluster)
        model = parse(data, source)
        del data
        try:
            session = Session(model, options)
        except NonlinearConstraint as error:
            from fznmdd.cli.origins import with_origin

            # The error must come before the time limit does.
            left = (options.time_limit or 2**40) / 1000 - stopping.seconds()
            raise with_origin(error, model, 0.8 * left) from None
        printer.start(session)
        if crew is not None:
            printer.solve_by_workers(session, crew)
        else:
            printer.solve_here(session)
    except Exception as error:
        stopping.finish(describe_failure(error))
    stopping.finish()
