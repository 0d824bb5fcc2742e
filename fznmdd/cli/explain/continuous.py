"""The linear program that holds a model's continuous variables."""

from fznmdd.cli.explain.writer import Paragraph
from fznmdd.cli.terminal import counted
from fznmdd.presolve.continuous.solutions import Continuous

MOST_NAMED = 3


def continuous_paragraph(continuous: Continuous) -> Paragraph:
    program, model = continuous.program, continuous.model
    printed = [
        output.name
        for output in model.outputs
        if any(
            term in continuous.variables
            for term in (output.value if output.ranges is not None else [output.value])
        )
    ]
    names = ", ".join(printed[:MOST_NAMED] + [".."] * (len(printed) > MOST_NAMED))
    integers = len(continuous.integers) - (program.objective is not None)
    lines = [
        f"Linear program over {counted(len(continuous.variables), 'continuous variable')}"
        + (f" ({names})" if names else ""),
        f"  Size: {counted(len(program.rows), 'row')}, which read {counted(integers, 'integer')}",
    ]
    if guarded := [row for row in program.rows if row.guard is not None]:
        lines.append(f"  Switched on by a Boolean: {counted(len(guarded), 'row')}")
    bounds = program.bounds
    if any(None in bounds[column] for row in guarded for column in row.entries):
        lines.append(
            "  Next: give bounds to the continuous variables in conditions. Without them, such a"
            " row may bound nothing until its Boolean is decided."
        )
    return lines
