"""The part of the README that is written from the results."""

import re
import textwrap
from pathlib import Path
from types import ModuleType

from benchmarks.report import commits, read_results
from benchmarks.sections import public

START, END = "<!-- make bench writes from here -->", "<!-- to here -->"


def headlines(sections: dict[str, ModuleType], results: Path) -> str:
    measured = read_results(sections, results)
    sentences = [
        sections[name].headline(parts)
        for name, parts in measured.items()
        if hasattr(sections[name], "headline")
    ]
    if len(commits([part for parts in measured.values() for part in parts.values()])) > 1:
        sentences.append("These figures come from several commits of the solver.")
    items = [
        textwrap.fill(
            each, 120, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
        )
        for each in sentences
        if each
    ]
    return "\n".join([START, public.kinds_table(measured.get("public", {})), "", *items, END])


def rewrite_readme(readme: Path, sections: dict[str, ModuleType], results: Path) -> None:
    text = headlines(sections, results)
    readme.write_text(re.sub(f"{START}.*{END}", lambda _: text, readme.read_text(), flags=re.S))
