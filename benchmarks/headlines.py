"""The table of public benchmarks that the README and the report both show."""

import re
from pathlib import Path

from benchmarks.racing import CHUFFED, CPSAT, OURS, instances, points, standing
from benchmarks.results import read_section
from benchmarks.sections import public, recent
from benchmarks.tables import table

HEADER = ["Public benchmark", "Limit", "Finished", "At the best known", "Gap"]
HEADER += ["Rows beside peers", "Points from Chuffed", "Points from CP-SAT"]


def headline_table(results: Path) -> str:
    lines = []
    for folder, section in (("public", public), ("recent", recent)):
        parts = read_section(results / folder)
        for name, family in section.FAMILIES.items():
            if part := parts.get(name):
                ours = standing(OURS, instances(part, OURS))
                line = [family.title, f"{part.circumstances['limit']:g} s"]
                line += [f"{ours.finished} of {ours.rows}", ours.at_best, f"{ours.gap:.2%}"]
                beside = max(len(instances(part, peer)) for peer in (CHUFFED, CPSAT))
                lines.append([*line, beside, points(part, CHUFFED), points(part, CPSAT)])
    return table(HEADER, lines) if lines else ""


def rewrite_readme(readme: Path, results: Path) -> None:
    if headlines := headline_table(results):
        shown = re.compile(rf"^\| {HEADER[0]} \|.*(\n\|.*)*", re.M)
        readme.write_text(shown.sub(lambda _: headlines, readme.read_text()))
