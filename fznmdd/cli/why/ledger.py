"""A shortage's arithmetic as data, with a line for each loop or declaration, and as text."""

from collections import Counter, defaultdict
from math import prod
from typing import TYPE_CHECKING, Any, NamedTuple

from fznmdd.cli.why.rewriting import Instance
from fznmdd.cli.why.source import Source

if TYPE_CHECKING:
    from fznmdd.analysis.shortages.arithmetic import Amount
    from fznmdd.cli.why.shortages import Shortage

Entry = dict[str, Any]
SIDES = ("need", "allow", "link")
# Of the lines of one side, of an index's values, and of the products on a line.
MOST_LINES, MOST_VALUES, MOST_PRODUCTS = {"need": 5, "allow": 5, "link": 3}, 4, 3
LABEL_WIDTH = 48


class Place(NamedTuple):
    kind: str
    file: str | None
    line: int | None
    text: str | None
    name: str | None


def side_of(amount: "Amount") -> str:
    return "need" if amount.limit < 0 else "allow" if amount.limit else "link"


def describe_shortage(
    shortage: "Shortage", source: Source, constraints: dict[Instance, Entry]
) -> Entry:
    """`constraints` describes the shortage's instances, in their order."""
    by_loop: dict[tuple[int, int], list[Amount]] = defaultdict(list)
    declared: dict[Place, list[Amount]] = defaultdict(list)
    instances = shortage.source.instances

    def place_of(kind: str, holder: Instance | str | None) -> Place:
        if holder is None:
            return Place(kind, None, None, None, None)
        if isinstance(holder, str):
            file, item = source.variables[holder]
            return Place(kind, file.name, file.line(item[0]), file.excerpt(item), holder)
        entry, own = constraints[holder], source.items[holder.item]
        body = own.file.excerpt(own.parts[holder.part].body)
        return Place(kind, entry["file"], entry["line"], body, None)

    for amount in shortage.amounts:
        if amount.rule is not None:
            by_loop[instances[amount.rule][:2]].append(amount)
        elif amount.limit and (name := shortage.source.name_of(amount)):
            declared[place_of("definition" if amount.definition else "domain", name)].append(amount)
        elif amount.limit:
            declared[place_of("term", shortage.holder_of(amount))].append(amount)
    lines = []
    for _, amounts in sorted(by_loop.items()):
        for side, own in by_side(amounts).items():
            chosen = {instances[each.rule] for each in own if each.rule is not None}
            rounds = [entry for instance, entry in constraints.items() if instance in chosen]
            names = {entry["name"] for entry in rounds}
            place = place_of("constraint", min(chosen))
            place = place._replace(name=names.pop() if len(names) == 1 else None)
            lines.append(line_of(place, [entry["indices"] for entry in rounds], side, own))
    for place, amounts in declared.items():
        lines += [line_of(place, [], side, own) for side, own in by_side(amounts).items()]
    lines.sort(key=lambda line: SIDES.index(line["side"]))
    totals = {side: sum(e["amount"] for e in lines if e["side"] == side) for side in SIDES[:2]}
    return {**totals, "lines": lines}


def by_side(amounts: list["Amount"]) -> dict[str, list["Amount"]]:
    """An amount of 0 joins the others of its loop, if there are any."""
    sides: dict[str, list[Amount]] = defaultdict(list)
    usual = next((side_of(each) for each in amounts if each.limit), "link")
    for amount in amounts:
        sides[side_of(amount) if amount.limit else usual].append(amount)
    return sides


def line_of(
    place: Place, rounds: list[dict[str, str]], side: str, amounts: list["Amount"]
) -> Entry:
    counts = Counter((abs(each.limit), each.weight) for each in amounts if each.limit)
    terms = [{"count": n, "limit": limit, "weight": w} for (limit, w), n in counts.most_common()]
    return {
        **place._asdict(),
        "rounds": rounds,
        "side": side,
        "terms": terms,
        "amount": sum(prod(term.values()) for term in terms),
        "rounded": any(each.is_rounded for each in amounts),
    }


def values_text(index: str, values: list[str]) -> str:
    if len(values) == 1:
        return f"{index} = {values[0]}"
    if all(value.removeprefix("-").isdecimal() for value in values):
        values = sorted(values, key=int)
        if int(values[-1]) - int(values[0]) + 1 == len(values):
            return f"{index} in {values[0]}..{values[-1]}"
    if len(values) <= MOST_VALUES:
        return f"{index} in {{{', '.join(values)}}}"
    return f"{len(values)} values of {index}"


def rounds_text(rounds: list[dict[str, str]]) -> str:
    indices = list(rounds[0]) if rounds else []
    values = {index: list(dict.fromkeys(each[index] for each in rounds)) for index in indices}
    if not rounds or prod(map(len, values.values())) == len(rounds):
        return ", ".join(values_text(index, own) for index, own in values.items())
    return f"{len(rounds)} values of ({', '.join(indices)})"


def amount_text(line: Entry) -> str:
    terms, products = line["terms"], []
    for term in terms:
        factors = [term["count"], term["limit"]] + [term["weight"]] * (term["weight"] > 1)
        products.append(" x ".join(map(str, factors[term["count"] == 1 :])))
    if len(terms) > MOST_PRODUCTS:
        weights = {term["weight"] for term in terms}
        weight = weights.pop() if len(weights) == 1 else 1
        products = [f"{line['amount'] // weight} in all" + f" x {weight}" * (weight > 1)]
    verb = {"need": "needs ", "allow": "allows ", "link": "links them"}[line["side"]]
    return verb + " + ".join(products) + ", rounded to what can be reached" * line["rounded"]


def label_of(line: Entry) -> str:
    if line["kind"] in ("domain", "definition"):
        return f"the {line['kind']} of {line['name']}"
    if line["kind"] == "constraint" and line["name"]:
        return f'"{line["name"]}"'
    text: str = line["name"] or line["text"] or "the declarations"
    text = f"a term in {text}" if line["kind"] == "term" else text
    return text if len(text) <= LABEL_WIDTH else text[: LABEL_WIDTH - 4].rstrip() + " ..."


def shortage_lines(shortage: Entry) -> list[str]:
    rows = []
    for side in SIDES:
        lines = [line for line in shortage["lines"] if line["side"] == side]
        shown = lines if len(lines) <= MOST_LINES[side] else lines[: MOST_LINES[side] - 1]
        for line in shown:
            place = f"{line['file']}:{line['line']}" if line["file"] else ""
            rows.append([place, label_of(line), rounds_text(line["rounds"]), amount_text(line)])
        if rest := lines[len(shown) :]:
            total = f"{side} {sum(line['amount'] for line in rest)} in all"
            rows.append(["", f"and {len(rest)} more", "", "link them" if side == "link" else total])
    widths = [max(len(row[column]) for row in rows) for column in range(4)]
    need, allow = shortage["need"], shortage["allow"]
    head = f"These rules need at least {need}, and those allow at most {allow}."
    cells = [[cell.ljust(w) for cell, w in zip(row, widths, strict=True) if w] for row in rows]
    return [head, *["  " + "  ".join(row).rstrip() for row in cells]]
