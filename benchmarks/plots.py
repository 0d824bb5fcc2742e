"""The report's plots, as SVG files that are the same whenever the results are."""

from pathlib import Path

Curves = dict[str, list[tuple[float, float]]]


def new_figure(panels: int):
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.hashsalt": "fznmdd", "svg.fonttype": "none"})
    figure = Figure(figsize=(4 + 3 * panels, 3.8), layout="constrained")
    return figure, figure.subplots(1, panels, squeeze=False)[0]


def saved(figure, docs: Path, name: str, description: str) -> str:
    (docs / "plots").mkdir(exist_ok=True)
    figure.savefig(docs / "plots" / f"{name}.svg", metadata={"Date": None, "Creator": None})
    return f"![{description}](plots/{name}.svg)"


def performance_profile(docs: Path, ratios: dict[str, list[float]], instances: int) -> str:
    """`ratios` has, for each instance that a solver finished, its time over the best time."""
    figure, (axes,) = new_figure(1)
    edge = 1.5 * max((ratio for own in ratios.values() for ratio in own), default=1)
    for solver, own in ratios.items():
        shares = [100 * count / instances for count in range(len(own) + 1)]
        style = "-" if solver.startswith("mddcp") else "--"
        axes.step([1, *sorted(own), edge], [*shares, shares[-1]], style, where="post", label=solver)
    axes.set(xscale="log", xlim=(1, edge), ylim=(0, 102))
    axes.set(xlabel="Time over the best time on the instance", ylabel="Instances finished (%)")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper")
    return saved(figure, docs, "profile", "Performance profile")


def against_width(docs: Path, name: str, failures: Curves, seconds: Curves) -> str:
    figure, (left, right) = new_figure(2)
    for axes, curves in ((left, failures), (right, seconds)):
        for label, points in curves.items():
            axes.plot(*zip(*points, strict=True), "o-", label=label)
        axes.set_xscale("log", base=2)
        axes.set_xlabel("Width")
        axes.grid(alpha=0.3)
    left.set_yscale("symlog", linthresh=1)
    left.set(ylabel="Failures", ylim=(0, None))
    right.set(yscale="log", ylabel="Solver's time (s)")
    right.legend(fontsize="small")
    return saved(figure, docs, name, "Failures and time against width")


def gap_against_time(docs: Path, name: str, panels: dict[str, Curves]) -> str:
    figure, row = new_figure(len(panels))
    for axes, (title, curves) in zip(row, panels.items(), strict=True):
        for solver, points in curves.items():
            style = "-" if solver.startswith("mddcp") else "--"
            axes.step(*zip(*points, strict=True), style, where="post", label=solver)
        axes.set_yscale("symlog", linthresh=1)
        axes.set_yticks([0, 1, 10, 100], ["0", "1", "10", "100"])
        axes.set(title=title, xlabel="Seconds", ylabel="Mean gap (%)", ylim=(-0.05, 120))
        axes.grid(alpha=0.3)
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return saved(figure, docs, name, "The gap against time")
