"""Writing docs/benchmarks.md from whatever results exist."""

from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from benchmarks.results import Part, read_section
from benchmarks.tables import listed

METHOD = """\
A time is the wall time of one whole `minizinc` call, flattening included, and each is a single run.
We are `mddcp -f`, on one core. Answers are compared with the known ones and with each other, and
Gecode has 10 s or more to refute each integer solution of ours. Each section says in bold what we
tuned on.

| Word | Meaning |
|---|---|
| Finished | Proved, or solved where nothing is optimised |
| Gap | The mean distance from the best known value, over the larger of the two. No answer is 100% |
| Points | Our share of the MiniZinc Challenge's score against one peer: the better answer wins, then a proof, and two proofs split the point by time. 50% is a tie, and a loss is bold |
| Speed-up | The geometric mean of the other's time over ours. An unfinished run counts as twice the limit for us, and as the limit for the other |
| `--mdd-width 1` | Our solver without stores, programs or tours, which shows what the diagrams gain |

Two peers are handicapped:

- Chuffed, as `chuffed -f`, lacks its native `cost_regular`, which crashes at its commit 6f3d65f.
- CP-SAT, as `cpsat -f -p 8`, has eight workers on all the cores. It runs through our own bridge,
  which adds 0.3 to 0.7 s, more on large models, and decomposes some global constraints."""  # noqa: E501

MEASURING = """\
## Measuring again

`make bench` keeps every run in `benchmarks/results/`, and writes this page and the README's figures
from them, so change the wording in `benchmarks/`. It needs Linux, MiniZinc 2.10 with Gecode and
Chuffed, and [other people's data](../benchmarks/SOURCES.md). It installs the other peers.

```sh
DATA="--public DIR --challenge DIR --site DIR"
make bench BENCH="draw --seed 1 --jobs 2 $DATA"   # new older instances, once tuning is over
make bench BENCH="--every 9 --simulate 6 --jobs 2 --resume $DATA"
make bench BENCH="public --only cvrp $DATA"       # one part of one section
make bench BENCH=report                           # only this page; --help lists the rest
```

The second measures everything, in about 100 minutes on two idle cores. With `--resume` it skips
the parts that are whole at this commit. Two scripts stand alone: `benchmarks/suite/run.py` races
solvers on the papers' families, and `benchmarks/table_building.py` times large tables."""

Measured = dict[str, dict[str, Part]]


def read_results(sections: dict[str, ModuleType], results: Path) -> Measured:
    return {name: parts for name in sections if (parts := read_section(results / name))}


def commits(parts: list[Part]) -> list[str]:
    return sorted({part.circumstances["commit"] for part in parts})


def provenance(parts: list[Part]) -> str:
    facts, versions = [part.circumstances for part in parts], {}
    for each in facts:
        for name, version in each["versions"].items():
            versions.setdefault(name, set()).add(version)
    own = ("mddcp", "cpsat")  # their commit says more than their version
    tools = [f"{name} {listed(sorted(of))}" for name, of in versions.items() if name not in own]
    first, *later = sorted({each["date"] for each in facts})
    when = f"from {first} to {later[-1]}" if later else f"on {first}"
    if len(commits(parts)) > 1:
        solver = (
            "**The results come from several commits of the solver**, which each section names."
        )
    else:
        solver = f"Every result is of commit {commits(parts)[0]}."
    machines = listed(sorted({each["machine"] for each in facts}))
    return f"{solver} They were measured {when}. Machine: {machines}. Tools: {', '.join(tools)}."


def conditions(parts: dict[str, Part]) -> Iterator[str]:
    """What may differ from one section to the next."""
    facts = [part.circumstances for part in parts.values()]
    limits = listed(f"{limit:g}" for limit in sorted({each["limit"] for each in facts}))
    versions = listed(sorted({each["versions"]["MiniZinc"] for each in facts}))
    text = (
        f"Solver of {listed(commits(list(parts.values())))}. MiniZinc {versions}. Limit {limits} s."
    )
    if (jobs := max(each["jobs"] for each in facts)) > 1:
        text += f" Runs with one worker went {jobs} at a time."
    yield f"*{text}*"
    if unfinished := [part.name for part in parts.values() if not part.is_complete]:
        yield f"**Only some of the instances were run for: {', '.join(unfinished)}.**"
    rows = [row for part in parts.values() for row in part.rows]
    faults = {
        "Wrong answers": [row for row in rows if row.get("wrong")],
        "Runs that failed": [row for row in rows if row.get("answer") == "error"],
    }
    for fault, own in faults.items():
        if own:
            solvers = listed(sorted({f"`{row.get('solver', 'mddcp')}`" for row in own}))
            yield f"**{fault}: {len(own)}, from {solvers}.** Each counts as no answer."


def page_text(sections: dict[str, ModuleType], results: Path) -> str:
    measured, blocks = read_results(sections, results), ["# Benchmarks"]
    if measured:
        blocks += [provenance([part for parts in measured.values() for part in parts.values()])]
    blocks.append(METHOD)
    for name, section in sections.items():
        blocks.append(f"## {section.TITLE}")
        if parts := measured.get(name):
            blocks += [*section.report(parts), *conditions(parts)]
        else:
            blocks.append(
                f"No result is stored. The section `{name}` of `make bench` measures this."
            )
    return "\n\n".join([*blocks, MEASURING]) + "\n"


def write_report(sections: dict[str, ModuleType], results: Path, docs: Path) -> Path:
    docs.mkdir(parents=True, exist_ok=True)
    for name, parts in read_results(sections, results).items():
        if hasattr(sections[name], "plot"):
            sections[name].plot(parts, docs)
    page = docs / "benchmarks.md"
    page.write_text(page_text(sections, results))
    return page
