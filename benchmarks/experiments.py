"""The papers' experiments: for each, some instances and the variants that solve them."""

from typing import NamedTuple


class Variant(NamedTuple):
    label: str
    model: str
    solver: str
    width: int | None = None
    # A variant is only what its label claims if the log of -v has `present` and lacks `absent`.
    present: str = ""
    absent: str = ""
    # Python that takes a step out of the solver, where no flag does. It runs before the solver.
    without: str = ""


class Experiment(NamedTuple):
    title: str
    method: str
    instances: list[str]
    variants: list[Variant]


def by_width(
    label: str, model: str, widths: list[int], rule: str, flags: str = ""
) -> list[Variant]:
    solver = f"mddcp --learning off {flags} --mdd-width"
    return [Variant(label, model, f"{solver} {w}", w, rule if w > 1 else "") for w in widths]


WIDTHS = [1, 4, 16, 64, 256, 1024]
CLUSTERS = "from fznmdd.analysis.exact import clusters; clusters.find_clusters = lambda *_: []"
CARRYING = "from fznmdd.analysis.exact import carried; carried.fold = lambda *_: None"

EXPERIMENTS = {
    "nurse": Experiment(
        "Nurse rostering (Bergman, Cire and van Hoeve 2014, Table 2)",
        "Learning is off, and search is in lexicographic order. At width 1 Gecode explores the "
        "same tree.",
        ["nurse 0 40"],
        [
            *by_width("store", "sequences", [1, 2, 4, 8], "Store"),
            Variant("Gecode", "sequences", "gecode"),
        ],
    ),
    "costs": Experiment(
        "Cost diagrams (Gange, Stuckey and Van Hentenryck 2013)",
        "Shift scheduling, with learning and the model's search. `--mdd-width 1` turns the "
        "Lagrangian bound off. The separate sum is `benchmarks/models/shifts_separate.mzn`, and "
        "the solver is kept from folding it into the diagram.",
        ["shifts 1 1 2", "shifts 2 1 3", "shifts 4 2 2"],
        [
            Variant("greedy reasons", "shifts", "mddcp --mdd-width 1 --mdd-explain greedy"),
            Variant("minimal reasons", "shifts", "mddcp --mdd-width 1 --mdd-explain minimal"),
            Variant(
                "separate sum",
                "shifts_separate",
                "mddcp --mdd-width 1",
                absent="carried",
                without=CARRYING,
            ),
        ],
    ),
    "equalities": Experiment(
        "Separable equalities (Hadzic, Hooker and Tiedemann 2008)",
        "Three equalities over domains of three, with learning off. The solver would recognise a "
        "plain pair of inequalities as an equality, so the pair is "
        "`benchmarks/models/inequalities.mzn`.",
        ["equalities 1 18 0"],
        by_width("equality rule", "equalities", WIDTHS, "3 equalities")
        + by_width("two inequalities", "inequalities", WIDTHS, "6 sums"),
    ),
    "tsptw": Experiment(
        "Width and refinement on time windows (Henneton 2017, section 5.4)",
        "Learning is off. `root` builds the store once, as the thesis does; `search` refines it "
        "at every node, which the thesis leaves open.",
        ["tsptw 1 20 80"],
        by_width("search", "tsptw", WIDTHS, "time windows", "--mdd-refine search")
        + by_width("root", "tsptw", WIDTHS, "time windows", "--mdd-refine root"),
    ),
    "longest_path": Experiment(
        "Costs on the store (Henneton 2017, section 6.2)",
        "Longest simple path, with learning off. Width 1 still has an exact cost diagram, but "
        "`all_different` stands apart from it. The thesis compares with a weaker model, a plain "
        "`regular` and a sum.",
        ["longest_path 1 14 26"],
        by_width("search", "longest_path", WIDTHS, "objective", "--mdd-refine search")
        + by_width("root", "longest_path", WIDTHS, "objective", "--mdd-refine root"),
    ),
    "frozen": Experiment(
        "Refining once, then deleting arcs (Henneton 2017, section 6.2)",
        "Longest simple path, with learning off. With no width given, the solver refines a "
        "diagram under the root's domains, and widens it as search goes on.",
        ["longest_path 3 18 40", "longest_path 11 18 40", "longest_path 12 18 40"],
        [
            Variant("refined once", "longest_path", "mddcp --learning off", present="objective"),
            Variant("width 1", "longest_path", "mddcp --learning off --mdd-width 1"),
        ],
    ),
    "reduction": Experiment(
        "Reduction in search (Tiedemann, Andersen and Pagh 2007, section 5)",
        "A product must fit several catalogues, each a diagram of some 30,000 arcs over the "
        "same options in another order. Without learning, both variants explore the same tree. "
        "With it, both find minimal reasons.",
        ["configuration 2 50 115 5", "configuration 5 55 120 5", "configuration 6 55 120 5"],
        [
            Variant(f"{when}{label}", "catalogues", f"mddcp --mdd-reduce {when} {flags}")
            for label, flags in (("", "--learning off"), (", learning", "--mdd-explain minimal"))
            for when in ("root", "search")
        ],
    ),
    "clusters": Experiment(
        "Compiling overlapping constraints (Tiedemann, Andersen and Pagh 2007)",
        "Random tables, with the default settings. No flag turns clusters off, so the benchmark "
        "takes that step out of the planner.",
        ["tables 1 14 14 2500", "tables 2 15 16 2500"],
        [
            Variant("clusters", "tables", "mddcp", present="became one diagram"),
            Variant(
                "separate tables", "tables", "mddcp", absent="became one diagram", without=CLUSTERS
            ),
        ],
    ),
}
