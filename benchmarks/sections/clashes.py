"""`fznmdd why` on rosters with a planted clash. Needs --public. (3 min)"""

import json
import random
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks import HERE
from benchmarks.measuring import call
from benchmarks.results import Bench, Part, Row
from benchmarks.tables import all_rows

TITLE = "Finding a planted clash"
LIMIT = 60
NEEDS = ("public",)
SPELLINGS = ["sums", "regular"]
ROSTERS = range(1, 9)
# With the roster's own rules, each makes a clash of three to six. `who` and `when` are drawn.
PLANTS = {
    "weekends": """
        constraint :: "on call" forall(w in 1..max_weekends[{who}] + 1)(x[{who}, 7 * w] != OFF);""",
    "lone day": """
        constraint :: "course" x[{who}, {when}] != OFF;
        constraint :: "leave" forall(d in {{{when} - 1, {when} + 1}})(x[{who}, d] = OFF);""",
    "cover": """
        constraint :: "busy day" sum(e in STAFF)(x[e, {when}] != OFF) >= n_staff - 3;
        constraint :: "training" forall(e in {who}..{who} + 3)(x[e, {when}] = OFF);""",
}


def draw_plant(kind: str, data: str, seed: int) -> str:
    """Away from the days off, which would give a clash of two, and for an employee who may not
    work a lone day."""
    days_off = re.findall(r"\{(.*?)\}", re.search(r"days_off = \[(.*?)\]", data, re.S)[1])
    days_off = [set(map(int, re.findall(r"\d+", days))) for days in days_off]
    min_run = json.loads(re.search(r"min_run = (\[.*?\])", data, re.S)[1])
    chooser = random.Random(f"{kind} {seed}")
    while True:
        who, when = chooser.randint(1, len(days_off) - 3), chooser.randint(3, 12)
        needed = {7, 14, 21, 28} if kind == "weekends" else {when}
        if min_run[who - 1] > 1 and days_off[who - 1].isdisjoint(needed):
            return PLANTS[kind].format(who=who, when=when)


def restated(entry: Row) -> str:
    """One reported constraint as an item, made from nothing but the report."""
    if not entry["indices"]:
        return f"constraint {entry['text']};"
    header, body = entry["text"].split(")(", 1)
    test = " /\\ ".join(f"{index} = {value}" for index, value in entry["indices"].items())
    return f"constraint {header})(if {test} then ({body} else true endif);"


def is_minimal_clash(bench: Bench, model: Path, data: Path, entries: list[Row]) -> bool | None:
    """By Gecode, on the declarations with just those constraints. None if it takes too long."""
    declarations = re.sub(
        r"^(constraint|solve)\b.*?;\n(?=\S|\n|\Z)", "", model.read_text(), flags=re.S | re.M
    )
    search = "solve :: int_search(array1d(x), dom_w_deg, indomain_min) :: restart_luby(50) satisfy;"
    path = bench.scratch / "subset.mzn"
    for dropped in [None, *entries]:
        items = [restated(entry) for entry in entries if entry is not dropped]
        path.write_text("\n".join([declarations, *items, search]))
        printed = call(["minizinc", "--solver", "gecode", "-G", "std", path, data], bench.limit).out
        if "-----" not in printed and "UNSATISFIABLE" not in printed:
            return None
        if ("UNSATISFIABLE" in printed) != (dropped is None):
            return False
    return True


def measure(bench: Bench) -> None:
    for part in bench.parts([f"{spelling}, {kind}" for spelling in SPELLINGS for kind in PLANTS]):
        spelling, kind = part.split(", ")
        model, plant = HERE / "models" / f"roster_{spelling}.mzn", bench.scratch / "plant.mzn"
        for number in bench.each(ROSTERS):
            data = bench.folders["public"] / "roster" / f"instance{number:02}.dzn"
            plant.write_text(draw_plant(kind, data.read_text(), number))
            why = [sys.executable, "-m", "fznmdd.cli.manage", "why", "--json"]
            run = call([*why, "-t", int(1000 * bench.limit), model, plant, data], 2 * bench.limit)
            found = json.loads(run.out) if run.status == 0 else {}
            entries = found.get("constraints", [])
            is_right = found.get("minimal", False) and is_minimal_clash(bench, model, data, entries)
            bench.record(
                roster=number,
                seconds=round(run.seconds, 2),
                size=len(entries),
                confirmed=is_right,
                wrong=is_right is False,
            )


def report(parts: dict[str, Part]) -> Iterator[str]:
    rows = all_rows(parts)
    seconds, sizes = ([row[key] for row in rows] for key in ("seconds", "size"))
    yield (
        "Rules that cannot hold are added to the shift rosters 1 to 8, in two spellings. **We "
        "tuned on these.** The whole "
        f"`fznmdd why` command takes {min(seconds):.1f} to {max(seconds):.1f} s, and reports "
        f"{min(sizes)} to {max(sizes)} constraints. Gecode, given only those, confirms that "
        f"{sum(bool(row['confirmed']) for row in rows)} of the {len(rows)} sets clash and are "
        "minimal."
    )
