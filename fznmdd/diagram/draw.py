"""Pictures of a sketch, through Graphviz.

Every name passes through `text`, so that no name can be read as DOT or as markup.
"""

from __future__ import annotations

import html
import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from fznmdd.diagram import picture_rows
from fznmdd.diagram.picture_placement import LETTER_WIDTH, Drawing
from fznmdd.diagram.picture_rows import Label, PictureRow
from fznmdd.diagram.sketch import Sketch

FORMATS = ("svg", "png", "dot")
FONT = "Helvetica"
INK, FAINT, PALE, NODE, MERGED, ACCENT = (
    "#26323d", "#7b8794", "#cfd6dd", "#e9eff5", "#f5a623", "#3d6f9e",
)  # fmt: skip
# These stay distinct to colour-blind readers, and are dark enough for text on white.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#b4569a", "#a17a00", "#4aa3d8", "#555555")
# Beyond this many lines, labels hide the picture, and colours with a key replace them.
MOST_LABELS = 40
PROFILE_BARS, PROFILE_WIDTH, PROFILE_HEIGHT = 64, 384, 44


def write(sketch: Sketch, path: str | os.PathLike[str], layers: range | None = None) -> None:
    """Write SVG, PNG or DOT, by the file's ending. Without `layers`, as many as fit are shown."""
    file = Path(path)
    ending = file.suffix.lower().removeprefix(".")
    if ending not in FORMATS:
        raise ValueError(f"cannot tell the format of {file}: it must end in .svg, .png or .dot")
    file.write_bytes(render(sketch, ending, layers))


def render(sketch: Sketch, ending: str, layers: range | None = None) -> bytes:
    """Raises `FileNotFoundError` without Graphviz, and `OSError` if Graphviz fails."""
    source = to_dot(sketch, layers).encode()
    if ending == "dot":
        return source
    program = shutil.which("dot")
    if program is None:
        raise FileNotFoundError(
            f"drawing {ending.upper()} needs Graphviz, and its `dot` is not on the PATH. Install "
            "it with `apt install graphviz` or `brew install graphviz`, or from "
            "https://graphviz.org/download/. A .dot file can be written without it"
        )
    command = [program, f"-T{ending}", *(["-Gdpi=120"] if ending == "png" else [])]
    run = subprocess.run(command, input=source, capture_output=True, check=False)
    if run.returncode != 0:
        raise OSError(f"Graphviz failed: {run.stderr.decode(errors='replace').strip()}")
    return run.stdout


def text(name: str) -> str:
    """A name as the content of an HTML-like label, in which Graphviz also expands backslashes."""
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    return html.escape(printable).replace("\\", "\\\\") or " "


def font(content: str, colour: str = FAINT, size: int = 10) -> str:
    return f'<font color="{colour}" point-size="{size}">{content}</font>'


def table(*rows: str, spacing: int = 0) -> str:
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<table border="0" cellspacing="{spacing}" cellpadding="0">{body}</table>'


def at(x: float, y: float) -> str:
    return f'pos="{x:.1f},{0 - y:.1f}!"'


def to_dot(sketch: Sketch, layers: range | None = None) -> str:
    rows = picture_rows.rows(sketch, layers)
    lines = [line for row in rows for line in row.lines.values()]
    ranked = sorted((label for line in lines for label in line), key=lambda label: label.rank)
    kinds = dict.fromkeys(label.values for label in ranked)
    colours = dict(zip(kinds, COLOURS, strict=False)) if len(kinds) <= len(COLOURS) else {}
    is_keyed = bool(colours) and len(lines) > MOST_LABELS
    texts = [
        {
            ends: [words(label, is_keyed) for label in line if words(label, is_keyed)]
            for ends, line in row.lines.items()
        }
        for row in rows
    ]
    placement = Drawing(rows, texts)
    statements = [
        # Every node is pinned, so this engine only draws.
        f'graph [layout=neato, inputscale=72, fontname="{FONT}", pad=0.2, bgcolor=white, '
        f"outputorder=edgesfirst, labelloc=b, label=<{caption(sketch, rows, colours, is_keyed)}>]",
        f'node [fontname="{FONT}", fontsize=12, fontcolor="{INK}", shape=plain]',
        "edge [arrowhead=none, penwidth=1.3]",
    ]
    for index, row in enumerate(rows):
        statements += node_statements(sketch, row, placement, index)
    for index, row in enumerate(rows[:-1]):
        name = sketch.layers[row.layer].label
        x = -placement.width / 2 - 36 - 0.6 * LETTER_WIDTH * len(name)
        y = (placement.heights[index] + placement.heights[index + 1]) / 2
        statements.append(f"layer{row.layer} [{at(x, y)}, label=<{text(name)}>]")
        statements += arc_statements(row, placement, index, colours, is_keyed)
    return "digraph diagram {\n" + "".join(f"  {statement};\n" for statement in statements) + "}\n"


def words(label: Label, is_keyed: bool) -> str:
    if is_keyed:
        return label.cost
    return f"{label.values} ({label.cost})" if label.cost else label.values


def node_statements(
    sketch: Sketch, row: PictureRow, placement: Drawing, index: int
) -> Iterator[str]:
    for place, (x, y) in placement.nodes[index].items():
        shape, fill, size = "circle", NODE, 0.22
        if row.layer == len(sketch.layers):
            shape, fill, size = "square", INK, 0.2
        elif place in row.merged:
            shape, fill, size = "diamond", MERGED, 0.3
        yield (
            f'n{row.layer}_{place} [{at(x, y)}, label="", shape={shape}, width={size}, '
            f'height={size}, style=filled, fillcolor="{fill}", color="{INK}"]'
        )
        if place in row.into_hidden:
            stub = f"stub{row.layer}_{place}"
            yield f"{stub} [{at(x + 7, y + 20)}, shape=point, style=invis, width=0]"
            yield f'n{row.layer}_{place} -> {stub} [color="{FAINT}", penwidth=0.7]'
    if row.width > len(row.places):
        more = f"+{row.width - len(row.places):,} more"
        x = placement.width / 2 + 24 + LETTER_WIDTH * len(more) / 2
        yield f"more{row.layer} [{at(x, placement.heights[index])}, label=<{font(more)}>]"


def arc_statements(
    row: PictureRow, placement: Drawing, index: int, colours: dict[str, str], is_keyed: bool
) -> Iterator[str]:
    for (source, target), line in row.lines.items():
        strands = ":".join(dict.fromkeys(colours.get(label.values, FAINT) for label in line))
        yield f'n{row.layer}_{source} -> n{row.layer + 1}_{target} [color="{strands}"]'
        if box := placement.labels[index].get((source, target)):
            content = "<br/>".join(
                font(text(words(label, is_keyed)), colours.get(label.values, INK))
                for label in line
                if words(label, is_keyed)
            )
            yield (
                f"label{row.layer}_{source}_{target} [{at(box.x, box.y)}, style=filled, "
                f"fillcolor=white, fontsize=10, label=<{content}>]"
            )


def caption(sketch: Sketch, rows: list[PictureRow], colours: dict[str, str], is_keyed: bool) -> str:
    parts = [" "]
    if sketch.title:
        parts.append(font(f"<b>{text(sketch.title)}</b>", INK, 12))
    if sketch.is_empty:
        parts.append(font("empty: no path leads from the root to the terminal", INK, 12))
    if is_keyed:
        entries = [font(f"<b>—</b> {text(label)}", colour, 11) for label, colour in colours.items()]
        parts.append(font("&nbsp;" * 5).join(entries))
    if any(row.merged for row in rows):
        parts.append(font("◆ ", MERGED, 12) + font("merged node"))
    if any(label.cost for row in rows for line in row.lines.values() for label in line):
        parts.append(font("signed numbers are costs" if is_keyed else "costs are in brackets"))
    if any(row.into_hidden for row in rows):
        parts.append(font("a grey stub stands for arcs into nodes that are not shown"))
    if sketch.offset:
        parts.append(font(f"every path also costs {sketch.offset:+}"))
    widths = picture_rows.widths(sketch)
    if rows and sum(len(row.places) for row in rows) < sum(widths):
        first, last = rows[0].layer, rows[-1].layer
        span = f"{text(sketch.layers[first].label)} to {text(sketch.layers[last - 1].label)}"
        parts.append(" ")
        parts.append(profile(sketch, widths, range(first, last)))
        parts.append(font(f"shown: {span}, {last - first:,} of {len(sketch.layers):,} layers"))
        parts.append(font(f"in all: {sum(widths):,} nodes, width {max(widths):,}"))
    return table(*(f"<td>{part}</td>" for part in parts), spacing=3)


def profile(sketch: Sketch, widths: list[int], shown: range) -> str:
    """A bar chart of the layers' widths, in which a bar may stand for the widest of several."""
    count = len(sketch.layers)
    bars = min(count, PROFILE_BARS)
    thickness = min(PROFILE_WIDTH // bars - 1, 18)
    cells = []
    for bar in range(bars):
        start, stop = bar * count // bars, (bar + 1) * count // bars
        height = max(round(PROFILE_HEIGHT * max(widths[start:stop]) / max(widths)), 2)
        colour = ACCENT if start < shown.stop and shown.start < stop else PALE
        size = f'fixedsize="true" width="{thickness}" height="{height}"'
        block = f'<table border="0" cellspacing="0" cellpadding="0" bgcolor="{colour}" {size}>'
        cells.append(f"<td>{block}<tr><td></td></tr></table></td>")
    chart = table("".join(cells), spacing=1)
    first, last = (font(text(sketch.layers[end].label), size=9) for end in (0, -1))
    return table(
        f'<td colspan="2">{font("nodes in each layer", size=9)}</td>',
        f'<td colspan="2">{chart}</td>',
        f'<td align="left">{first}</td><td align="right">{last}</td>',
    )
