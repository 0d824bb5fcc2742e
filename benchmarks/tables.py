"""What the sections' reports share: scores, and Markdown tables of them."""

from collections.abc import Iterable, Sequence

from benchmarks.results import Part, Row

Runs = dict[str, Row]  # one instance's rows, by solver


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.{1 if value >= 10 else 2}f}"
    if isinstance(value, int):
        return f"{value:,}"
    return "" if value is None else " ".join(str(value).replace("|", "\\|").split())


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(cell, line)) + " |" for line in lines)


def without_empty_columns(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    kept = [place for place in range(len(header)) if any(row[place] for row in rows)]
    return table([header[place] for place in kept], [[row[p] for p in kept] for row in rows])


def listed(words: Iterable[object]) -> str:
    *others, last = map(str, words)
    return f"{', '.join(others)} and {last}" if others else last


def all_rows(parts: dict[str, Part]) -> list[Row]:
    return [row for part in parts.values() for row in part.rows]


def solvers_in(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(row["solver"] for row in rows))


def runs_by_instance(part: Part) -> dict[str, Runs]:
    grouped: dict[str, Runs] = {}
    for row in part.rows:
        grouped.setdefault(row["instance"], {})[row["solver"]] = row
    return grouped


def by_instance(part: Part) -> dict[str, Runs]:
    """Only the instances that every solver reached, should the run have been interrupted."""
    count = len(solvers_in(part.rows))
    return {name: runs for name, runs in runs_by_instance(part).items() if len(runs) == count}


def is_solved(row: Row) -> bool:
    return row["answer"] not in ("open", "error") and not row["wrong"]
