"""The report's plots, as SVG files that are the same whenever the results are."""

from pathlib import Path

Curves = dict[str, list[tuple[float, float]]]


def new_figure(panels: int):
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.hashsalt": "fznmdd", "svg.fonttype": "none"})
    figure = Figure(figsize=(4 + 3 * panels, 3.8), layout="constrained")
    return figure, figure.subplots(1, panels, squeeze=False)[0]


def save(figure, docs: Path, name: str) -> None:
    (docs / "plots").mkdir(exist_ok=True)
    figure.savefig(docs / "plots" / f"{name}.svg", metadata={"Date": None, "Creator": None})


def against_width(docs: Path, name: str, failures: Curves, seconds: Curves) -> None:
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
    save(figure, docs, name)


def gap_against_time(docs: Path, name: str, panels: dict[str, Curves]) -> None:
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
    save(figure, docs, name)
