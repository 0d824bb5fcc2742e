"""Random dynamic programs, and their paths by plain enumeration."""

from fznmdd.diagram.build import from_tuples
from fznmdd.dp.programs.block_program import UNLIMITED, BlockProgram, Resource
from fznmdd.dp.programs.normalisation import normalised


def keeps(resource, labels):
    total = 0
    for layer, label in enumerate(labels):
        total += resource.weights[layer][label] if layer in resource.weights else 0
        low, high = resource.limits.get(layer, (-UNLIMITED, UNLIMITED))
        if not low <= total <= high:
            return False
    return True


def words_of(graph):
    """The labels along each path."""
    prefixes = [] if graph.is_empty else [((), 0)]
    for _ in range(graph.layers):
        prefixes = [
            ((*word, label), target)
            for word, node in prefixes
            for low, high, _, target in graph.arcs_from(node)
            for label in range(low, high + 1)
        ]
    return [word for word, _ in prefixes]


def feasible_words(program):
    return [w for w in words_of(program.skeleton) if all(keeps(r, w) for r in program.resources)]


def slots_of(program, word):
    return tuple(first + label for first, label in zip(program.first_slot, word, strict=False))


def random_resource(random, sizes, word):
    """Its limits lie near the totals of a word, on either side or both."""
    unit = random.choice((1, 1, 60))
    weights = {
        layer: [unit * random.randint(-2, 4) for _ in range(size)]
        for layer, size in enumerate(sizes)
        if random.random() < 0.85
    }
    if weights and random.random() < 0.3:
        weights[max(weights)] = [random.randint(0, 2 * unit) for _ in weights[max(weights)]]
    limits, last = {}, len(sizes) - 1
    for layer in {last, *random.sample(range(last), random.choice((0, 0, 1, 2)))}:
        total = sum(row[word[own]] for own, row in weights.items() if own <= layer)
        low, high = (random.choice((0, 0, unit, 3 * unit + 1, None)) for _ in range(2))
        limits[layer] = (
            -UNLIMITED if low is None else total - low,
            UNLIMITED if high is None else total + high - (random.random() < 0.1),
        )
    return Resource(weights, limits)


def random_program(random):
    """A program, and the words that keep its resources as they were before normalisation."""
    sizes = [random.randint(1, 4) for _ in range(random.randint(3, 7))]
    words = sorted({tuple(map(random.randrange, sizes)) for _ in range(random.randint(1, 300))})
    graph = from_tuples([label for word in words for label in word], len(sizes))
    planted = random.choice(words)
    resources = [random_resource(random, sizes, planted) for _ in range(random.randint(0, 4))]
    program = BlockProgram(graph, sizes, [each for each in map(normalised, resources) if each])
    return program, [word for word in words if all(keeps(each, word) for each in resources)]
