"""Random sliding windows in several spellings: their families, and lines that have an anchor."""

import os
import random
from functools import cache

from dp.store.mixes import answer, braced, listed, open_session
from turns import subsolvers_of, take_turns

from fznmdd.analysis.sequences.line import sliding_rules
from fznmdd.subsolvers.forced_value import ForcedFirstValue

VALUES = range(4)


def random_rules(rng):
    """Each is the counted values, a length, low and up, near the densities of one mix."""
    mix, rules = [rng.random() + 0.3 for _ in VALUES], []
    for _ in range(rng.randint(3, 5)):
        counted, length = set(rng.sample(VALUES, rng.randint(1, 2))), rng.randint(3, 6)
        low = round(length * sum(mix[value] for value in counted) / sum(mix) - rng.random() / 2)
        rules.append((counted, length, low, low + rng.choice([0, 1, 1, 1, 3])))
    return rules


def text_of(rules, layers, spelling):
    names = [f"x{layer}" for layer in range(layers)]
    lines, posts = [f"var 0..3: {name};" for name in names], []
    for rule, (counted, length, low, up) in enumerate(rules):
        terms = [f"{name}_{rule}" for name in names]
        for name, term in zip(names, terms, strict=True) if spelling != "among" else ():
            lines.append(f"var bool: {term}b; var 0..1: {term};")
            posts += [f"set_in_reif({name},{braced(counted)},{term}b)", f"bool2int({term}b,{term})"]
        if spelling == "sliding_sum":
            posts.append(f"mddcp_sliding_sum({low},{up},{length},{listed(terms)})")
            continue
        for first in range(layers - length + 1):
            part, count = slice(first, first + length), f"k{rule}_{first}"
            lines += [f"var {low}..{up}: {count};"] * (spelling != "inequalities")
            if spelling == "among":
                posts.append(f"mddcp_among({count},{listed(names[part])},{braced(counted)})")
            elif spelling == "equalities":
                posts.append(f"int_lin_eq({[1] + [-1] * length},{listed([count, *terms[part]])},0)")
            else:
                posts.append(f"int_lin_le({[2] * length},{listed(terms[part])},{2 * up + 1})")
                posts.append(f"int_lin_le({[-1] * length},{listed(terms[part][::-1])},{-low})")
    lines.append(f"array [1..{layers}] of var int: x :: output_array([1..{layers}]) = ")
    lines += [f"{listed(names)};", *[f"constraint {post};" for post in posts], "solve satisfy;"]
    return "\n".join(lines)


def supported_values(rules, layers):
    """For each layer, the values of all the solutions, by a search over the last five values."""

    @cache
    def followers(past):
        words = [(*past, value) for value in VALUES]
        return [
            word
            for word in words
            if all(
                len(word) < length or low <= sum(v in counted for v in word[-length:]) <= up
                for counted, length, low, up in rules
            )
        ]

    reached = [{()}]
    for _ in range(layers):
        reached.append({word[-5:] for past in reached[-1] for word in followers(past)})
    alive, found = reached.pop(), []
    while reached:
        found.append({word[-1] for word in alive})
        alive = {past for past in reached.pop() if any(w[-5:] in alive for w in followers(past))}
    return found[::-1]


def test_windows_and_anchors_lose_no_value_of_a_solution():
    refuted = started = 0
    for seed in range(int(os.environ.get("FZNMDD_MIXES", "100"))):
        rng = random.Random(seed)
        spelling = ("sliding_sum", "among", "equalities", "inequalities")[seed % 4]
        rules, layers = random_rules(rng), rng.randint(12, 20)
        expected = supported_values(rules, layers)
        # A narrow store leaves something to refute.
        session = open_session(text_of(rules, layers, spelling), "-f", "--mdd-width", "2")
        engine = session.engine
        for forced in subsolvers_of(session, ForcedFirstValue):
            hints = take_turns(session, forced)
            started += bool(hints)
            refuted += forced.name in session.plan.door.admitted
        left = [set(engine.values(view)) for view in session.task.outputs]
        assert not expected[0] or all(map(set.issubset, expected, left)), seed
        assert [set(each) <= set(VALUES) for each in answer(session)] == [True] * bool(expected[0])
    assert refuted > 1 and started > 1


def test_a_family_that_misses_a_window_does_not_slide():
    rules = [({0}, 3, 1, 2), ({1, 2}, 4, 1, 2), ({3}, 5, 1, 2)]
    text = text_of(rules, 14, "among")
    for dropped, count in ("nothing", 3), ("mddcp_among(k1_10,", 2), ("mddcp_among(k1_4,", 2):
        kept = "\n".join(line for line in text.split("\n") if dropped not in line)
        contents = open_session(kept).plan.stores[0].contents
        assert len(sliding_rules(contents.windows, contents.tabulated.values)) == count
