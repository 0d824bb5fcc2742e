"""Random uses of `nvalue` and of tight bin packings, in the manner of classical_cases.py."""

from itertools import product

from propagators.classical_cases import Case, evaluate, packs


def counts_values(count, taken, values, used):
    return (
        all(value in values for value in taken)
        and all(bool(flag) == (value in taken) for value, flag in zip(values, used, strict=True))
        and count == sum(value not in taken[:place] for place, value in enumerate(taken))
    )


def with_results(case, decisions, results):
    """Only the tuples that `results` completes can be solutions, so brute force tries no other."""
    case.candidates = []
    for row in product(*[case.domains[name] for name in decisions]):
        named = dict(zip(decisions, row, strict=True))
        named.update(results(named))
        if all(named[name] in values for name, values in case.domains.items()):
            case.candidates.append(tuple(named[name] for name in case.domains))


def nvalue(random):
    case, values = Case(random), random.sample(range(-1, 5), 6)
    terms = [case.term(-1, 4, random.choice((0.35, 0.5))) for _ in range(random.randint(3, 6))]
    decisions, least = list(case.domains), random.randint(1, 4)
    count = case.variable(range(least, least + random.randint(1, 3)))
    used = [case.variable([0, 1]) for _ in values]
    case.booleans = set(used)

    def results(named):
        taken = set(evaluate(terms, named))
        flags = {flag: int(value in taken) for flag, value in zip(used, values, strict=True)}
        return {count: len(taken), **flags}

    with_results(case, decisions, results)
    return case.post("nvalue", counts_values, count, terms, values, used)


def tight_packing(random):
    """Some weights are large, so that sets of sums span several words."""
    case, unit = Case(random), random.choice((1, 1, 8, 23))
    bins = [case.term(0, 2, 0.9) for _ in range(random.randint(5, 7))]
    weights = [random.choice((0, 2, 3, 4, 5, 5, 6, 7, 8)) * unit for _ in bins]
    weights = [weight + random.randrange(unit) * (weight > 0) for weight in weights]
    decisions, mean = list(case.domains), sum(weights) // 3
    loads = [
        case.variable(range(mean - random.randint(0, 5) * unit, mean + random.randint(2, 3) * unit))
        for _ in range(3)
    ]

    def results(named):
        pairs = list(zip(evaluate(bins, named), weights, strict=True))
        return {load: sum(w for at, w in pairs if at == home) for home, load in enumerate(loads)}

    with_results(case, decisions, results)
    return case.post("bin_packing_load", packs, loads, 0, bins, weights)
