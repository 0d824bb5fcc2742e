"""Writing docs/benchmarks.md from whatever results exist."""

from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from benchmarks.headlines import headline_table
from benchmarks.results import Part, read_section

INTRODUCTION = """\
# Benchmarks

`make bench` measures, keeps every run in `benchmarks/results/`, and writes this page and the
README's table from them. So change the wording in `benchmarks/`, and not here.

```
make bench BENCH="suite papers"                   # some sections; BENCH=--help lists them
make bench BENCH="public --public DIR --every 5"  # the peers run on every fifth row
make bench BENCH=report                           # only this page
```

## Method

A time is the wall time in seconds of one whole `minizinc` call, flattening included, unless its
section says otherwise. Each is a single run. A speed-up is the other solver's time over ours, so
below 1 we lose, and means of speed-ups are geometric. Answers are compared with the known ones and
with each other, and Gecode checks our solutions.

| Word | Meaning |
|---|---|
| Finished | Proved, or solved where nothing is optimised |
| Gap | The mean distance from the best known value, over the larger of the two. No answer is 100% |
| Points | Our share of the MiniZinc Challenge's score against one peer: the better answer wins, then a proof, and two proofs split the point by time. 50% is a tie |
| `--mdd-width 1` | Our solver without stores, programs or tours. Beside `mddcp -f` it shows what the diagrams gain |

The peers are those that MiniZinc finds installed. Three things work against them:

- **Gecode**: the library of Debian's build fails on any model that includes `globals.mzn`, so it
  is timed only on the papers' families. It checks solutions as `gecode -G std`, on decompositions.
- **Chuffed**: its native `cost_regular` crashes at commit 6f3d65f, so it is measured without its
  `fzn_cost_regular.mzn`, and on `shifts_plain.mzn` as well as `shifts.mzn`.
- **CP-SAT** runs through our own bridge, `benchmarks/peers/cpsat`, which adds 0.3 to 0.7 s to each
  run, more on large models, and decomposes some global constraints. With `-p 8` its eight workers
  share all the cores."""  # noqa: E501


def provenance(parts: list[Part]) -> Iterator[str]:
    """One line, if all was measured on one machine and beside the same peers."""
    dates: dict[str, set[str]] = {}
    for facts in (part.circumstances for part in parts):
        versions = {name: each for name, each in facts["versions"].items() if name != "MiniZinc"}
        listed = ", ".join(f"{name} {version}" for name, version in versions.items())
        dates.setdefault(f"{facts['machine']}. {listed}", set()).add(facts["date"])
    for text, days in dates.items():
        when = " and ".join(sorted(days))
        yield f"*Measured on {when}. {text}. Each section ends with the solver's commit.*"


def commits(parts: dict[str, Part]) -> str:
    names: dict[str, list[str]] = {}
    for name, part in parts.items():
        names.setdefault(part.circumstances["commit"], []).append(f"`{name}`")
    if len(names) == 1:
        return next(iter(names))
    return ", and ".join(f"{commit} for {', '.join(own)}" for commit, own in names.items())


def conditions(parts: dict[str, Part]) -> Iterator[str]:
    """What may differ from one section to the next."""
    facts = [part.circumstances for part in parts.values()]
    limits = ", ".join(f"{limit:g}" for limit in sorted({each["limit"] for each in facts}))
    versions = " and ".join(sorted({each["versions"]["MiniZinc"] for each in facts}))
    text = f"Solver of commit {commits(parts)}. MiniZinc {versions}. Limit: {limits} s."
    if (jobs := max(each["jobs"] for each in facts)) > 1:
        names = [name for name, part in parts.items() if part.circumstances["jobs"] > 1]
        where = "" if len(names) == len(parts) else f" for {', '.join(names)}"
        text += f" Runs with one worker went {jobs} at a time{where}, on a core each."
    yield f"*{text}*"
    if unfinished := [part.name for part in parts.values() if not part.is_complete]:
        yield f"**Only some of the instances were run for: {', '.join(unfinished)}.**"
    if wrong := [row for part in parts.values() for row in part.rows if row.get("wrong")]:
        solvers = ", ".join(sorted({f"`{row.get('solver', 'mddcp')}`" for row in wrong}))
        yield f"**Wrong answers: {len(wrong)}, from {solvers}.** Each counts as no answer."


def write_report(sections: dict[str, ModuleType], results: Path, docs: Path) -> Path:
    docs.mkdir(parents=True, exist_ok=True)
    measured = {name: parts for name in sections if (parts := read_section(results / name))}
    blocks = [INTRODUCTION, *provenance([p for parts in measured.values() for p in parts.values()])]
    if headlines := headline_table(results):
        against = "`mddcp -f` on one core. The peers are `chuffed -f` and `cpsat -f -p 8`."
        blocks += ["## Public benchmarks", against, headlines]
    for name, parts in measured.items():
        section = sections[name]
        blocks += [f"## {section.TITLE}", *section.report(parts, docs), *conditions(parts)]
    page = docs / "benchmarks.md"
    page.write_text("\n\n".join(blocks) + "\n")
    return page
