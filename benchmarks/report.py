"""Writing docs/benchmarks.md from whatever results exist."""

from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from benchmarks.results import Part, read_section

INTRODUCTION = """\
# Benchmarks

`make bench` measures, keeps the raw results in `benchmarks/results/`, and writes this page from
them, so change the wording in `benchmarks/` and not here.

```
make bench BENCH="suite papers"                  # some sections; BENCH=--help lists them
make bench BENCH="challenge --challenge DIR"     # DIR holds MiniZinc/mzn-challenge at 27eb268
make bench BENCH=report                          # only this page
```

A time is the wall time in seconds of one whole `minizinc` call, flattening included, unless its
section says otherwise. Each is a single run. `open` means unfinished at the limit. A speed-up is
the other solver's time over ours, so below 1 we lose. In a mean, which is always geometric, a run
that is unfinished or wrong counts as twice the limit; such a mean depends on the limit.

The rows measured on 2026-12-24 were run two at a time, on a core each.

The peers are those that MiniZinc finds installed. Three things work against them:

- **Gecode**: the library of Debian's build fails on any model that includes `globals.mzn`, so it
  is not timed on the challenge. It checks solutions as `gecode -G std`, on decompositions.
- **Chuffed**: its native `cost_regular` crashes at commit 6f3d65f, so it is measured without its
  `fzn_cost_regular.mzn`, and on `shifts_plain.mzn` as well as `shifts.mzn`.
- **CP-SAT** runs through our own bridge, `benchmarks/peers/cpsat`, on one worker unless it has
  `-p`. The bridge adds 0.3 to 0.7 s to each run, more on large models, and decomposes some
  global constraints."""


def provenance(parts: dict[str, Part]) -> Iterator[str]:
    runs: dict[str, list[str]] = {}
    for part in parts.values():
        facts = part.circumstances
        versions = ", ".join(f"{name} {version}" for name, version in facts["versions"].items())
        text = f"on {facts['date']} at commit {facts['commit']}, with a limit of "
        text += f"{facts['limit']:g} s. {facts['machine']}. {versions}."
        runs.setdefault(text, []).append(part.name)
    for text, names in runs.items():
        yield f"*Measured {'' if len(runs) == 1 else '(' + ', '.join(names) + ') '}{text}*"
    if unfinished := [part.name for part in parts.values() if not part.is_complete]:
        yield f"**Only some of the instances were run for: {', '.join(unfinished)}.**"


def write_report(sections: dict[str, ModuleType], results: Path, docs: Path) -> Path:
    docs.mkdir(parents=True, exist_ok=True)
    blocks = [INTRODUCTION]
    for name, section in sections.items():
        if parts := read_section(results / name):
            blocks += [f"## {section.TITLE}", *section.report(parts, docs), *provenance(parts)]
    page = docs / "benchmarks.md"
    page.write_text("\n\n".join(blocks) + "\n")
    return page
