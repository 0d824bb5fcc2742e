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
        options = parse_options(sys.argv[1:])
        from fznmdd.cli.printing import Printer

        # The last words must be ready before the timer starts, which may already be due.
        printer = Printer(options)
        stopping.configure(options.time_limit, options.statistics)
        from fznmdd.api.session import Session
        from fznmdd.flatzinc.load import read_model

        model = read_model(options.path)
        try:
            session = Session(model, options)
        except NonlinearConstraint as error:
            from fznmdd.cli.origins import with_origin

            # The error must come before the time limit does.
            left = (options.time_limit or 2**40) / 1000 - stopping.seconds()
            raise with_origin(error, model, 0.8 * left) from None
        printer.start(session)
        if options.workers > 1:
            printer.solve_by_workers(session)
        else:
            printer.solve_here(session)
    except Exception as error:
        stopping.finish(describe_failure(error))
    stopping.finish()
