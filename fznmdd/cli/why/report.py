"""The findings as data, which is what `--json` prints, and as text for a terminal."""

import re
import textwrap
from itertools import groupby
from typing import Any

from fznmdd.cli.terminal import counted
from fznmdd.cli.why.diagnosis import Findings
from fznmdd.cli.why.ledger import shortage_lines
from fznmdd.cli.why.rewriting import Instance, Rewriter
from fznmdd.cli.why.source import Declared

Report = dict[str, Any]
WIDTH = 100
MOST_SOURCE_LINES = 3
# Of one item's instances in a set that may not be minimal.
MOST_LISTED = 10
UNDEFINED = re.compile(r"undefined result becomes false in Boolean context\s*\((.*)\)")


def describe_instance(rewriter: Rewriter, instance: Instance, name: str) -> Report:
    item = rewriter.source.items[instance.item]
    part = item.parts[instance.part]
    loops = [(index.word, loop) for loop in part.generators for index in loop.names]
    indices: dict[str, str] = {}
    for (index, loop), value in zip(loops, instance.key.split("\t"), strict=False):
        if loop in rewriter.counted:
            value = f"element {value} of {item.file.excerpt(loop.collection)}"
        while index in indices:
            index += "'"
        indices[index] = re.sub(r"^to_enum\((\w+),\s*(\d+)\)$", r"\1(\2)", value)
    return {
        "file": item.file.name,
        "line": item.file.line(item.tokens[0] if len(item.parts) == 1 else part.shown[0]),
        "name": name or None,
        "indices": indices,
        "text": item.file.excerpt(part.shown),
    }


def describe_declared(declared: Declared) -> Report:
    return {
        "file": declared.file.name,
        "line": declared.file.line(declared.item[0]),
        "variable": declared.name,
        "kind": declared.kind,
        "text": declared.file.excerpt(declared.item),
    }


def make_report(
    findings: Findings, constraints: list[Report], solution: str | None, shortage: Report | None
) -> Report:
    in_order = sorted(findings.declared, key=lambda each: (each.file.name, each.tokens[0].start))
    notes = [
        f"MiniZinc takes an undefined result as false: {cause}"
        for cause in dict.fromkeys(UNDEFINED.findall(findings.log))
    ]
    notes += findings.obstacle.splitlines()
    return {
        "status": findings.status,
        "minimal": findings.is_proved,
        "constraints": constraints,
        "declarations": [describe_declared(each) for each in in_order],
        "solution": solution,
        "notes": notes,
        "shortage": shortage,
    }


def headline(report: Report) -> str:
    count, is_minimal = len(report["constraints"]), report["minimal"]
    if report["status"] == "unknown":
        return "It is not yet known whether the model has a solution."
    if report["status"] == "satisfiable":
        return "The model has a solution: its constraints can all hold."
    if report["status"] == "relaxed":
        these = "this constraint" if count == 1 else f"these {count} constraints"
        fewer = "No fewer will do." if is_minimal else "Perhaps fewer will do."
        return f"Without {these}, the rest can all hold. {fewer}"
    if count == 0:
        return "The declarations cannot hold, even without any constraint."
    if count == 1:
        return "This constraint cannot hold."
    proof = "Without any one of them, the rest can." if is_minimal else "Perhaps not minimal."
    return f"These {count} constraints cannot all hold. {proof}"


def source_lines(text: str) -> list[str]:
    indent = " " * 6
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent,
        max_lines=MOST_SOURCE_LINES,
        placeholder=" ...",
        break_on_hyphens=False,
    )


def constraint_line(entry: Report) -> str:
    fields = [
        f"{entry['file']}:{entry['line']}",
        f'"{entry["name"]}"' if entry["name"] else "",
        ", ".join(f"{index} = {value}" for index, value in entry["indices"].items()),
    ]
    return "  " + "  ".join(field for field in fields if field)


def report_lines(report: Report) -> list[str]:
    if report["shortage"] is not None:
        return shortage_lines(report["shortage"])
    lines = [headline(report)]
    is_cut = report["status"] == "clash" and not report["minimal"]
    for (_, _, text), group in groupby(
        report["constraints"], lambda entry: (entry["file"], entry["line"], entry["text"])
    ):
        entries = [constraint_line(entry) for entry in group]
        if is_cut and len(entries) > MOST_LISTED + 1:
            entries[MOST_LISTED:] = [f"  and {len(entries) - MOST_LISTED} more of these"]
        lines += [*entries, *source_lines(text)]
    if declarations := report["declarations"]:
        lines.append(f"The clash depends on {counted(len(declarations), 'declaration')}:")
    for entry in declarations:
        whose = "" if entry["kind"] == "objective" else f" of {entry['variable']}"
        lines.append(f"  {entry['file']}:{entry['line']}  the {entry['kind']}{whose}")
        lines += source_lines(entry["text"])
    lines += report["notes"]
    if report["solution"] is not None:
        lines += ["A solution:", *report["solution"].rstrip("\n").split("\n")]
    return lines
