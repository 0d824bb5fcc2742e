import re
from xml.etree import ElementTree

import numpy
import pytest

from fznmdd.diagram import build, draw, operations, sketch
from fznmdd.diagram.api import Diagram
from fznmdd.diagram.sketch import Layer, Sketch, SketchArc, SketchNode

SMALL = Diagram.from_tuples([(1, 2), (3, 2), (4, 2), (5, 2), (7, 0)])


def texts(svg):
    nodes = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return [node.text.replace("\N{NO-BREAK SPACE}", " ").strip() for node in nodes]


@pytest.mark.minizinc
def test_the_ending_chooses_the_format(tmp_path):
    for name, start in [("a.svg", b"<?xml"), ("a.PNG", b"\x89PNG"), ("a.dot", b"digraph")]:
        SMALL.draw(tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    with pytest.raises(ValueError, match=r"\.svg, \.png or \.dot"):
        SMALL.draw(tmp_path / "a.jpg")


@pytest.mark.minizinc
def test_parallel_arcs_are_one_line_with_all_their_values():
    svg = SMALL._repr_svg_()
    assert svg.count('class="edge"') == 4
    assert {"x0", "x1", "1, 3..5", "7", "2", "0"} <= set(texts(svg))


@pytest.mark.minizinc
def test_costs_and_wildcards_are_shown():
    graph = operations.with_costs(build.from_tuples([1, 2], 1), [{1: 5, 2: 8}])
    shown = texts(draw.render(sketch.from_graph(operations.spread(graph, [1], 2)), "svg"))
    assert {"any", "1", "2 (+3)", "every path also costs +5"} <= set(shown)


@pytest.mark.parametrize(
    "name", ['a"]; b [x="', "<b>x</b> &amp; >", "\\N\\G\\", "x[1,'é']", "]]>", "Früh"]
)
@pytest.mark.minizinc
def test_names_stay_text(name):
    layer = Layer(name, [SketchNode([SketchArc(1, 1, 0)])], {1: name})
    assert texts(draw.render(Sketch([layer], title=name), "svg")).count(name) == 3


@pytest.mark.minizinc
def test_blank_and_unprintable_names_can_be_drawn(tmp_path):
    SMALL.draw(tmp_path / "a.svg", names=["", "a\0\nb"], value_names={7: ""})
    assert "a  b" in texts((tmp_path / "a.svg").read_bytes())


@pytest.mark.minizinc
def test_merged_nodes_stand_out():
    last = [SketchNode([SketchArc(0, 1, 0)], merged=True), SketchNode([SketchArc(0, 0, 0)])]
    store = Sketch(
        [Layer("a", [SketchNode([SketchArc(0, 0, 0), SketchArc(1, 1, 1)])]), Layer("b", last)]
    )
    assert re.findall(r"(\w+) \[.*shape=diamond", draw.to_dot(store)) == ["n1_0"]
    assert "merged node" in texts(draw.render(store, "svg"))


@pytest.mark.minizinc
def test_a_long_diagram_is_a_range_of_layers_with_a_profile(tmp_path):
    diagram = Diagram.from_sequence([range(2)] * 500, {1}, 3, 1, 2)
    assert "shown: x0 to x11, 12 of 500 layers" in texts(diagram._repr_svg_())
    diagram.draw(tmp_path / "a.svg", layers=range(497, 500))
    shown = texts((tmp_path / "a.svg").read_bytes())
    assert {"nodes in each layer", "x497", "x498"} <= set(shown)
    assert "x496" not in shown
    with pytest.raises(ValueError, match=r"within 0\.\.499"):
        diagram.draw(tmp_path / "a.svg", layers=range(499, 501))


@pytest.mark.minizinc
def test_a_wide_diagram_accounts_for_the_nodes_that_it_hides():
    diagram = Diagram.from_tuples(numpy.random.default_rng(0).integers(0, 50, (5000, 5)))
    svg = diagram._repr_svg_()
    hidden = [int(text[1:-5].replace(",", "")) for text in texts(svg) if text.endswith(" more")]
    shown = re.findall(r"<title>n\d+_\d+</title>", svg)
    assert len(shown) < 70
    assert len(shown) + sum(hidden) == diagram.node_count


@pytest.mark.minizinc
def test_diagrams_without_arcs_can_be_drawn():
    assert any("empty" in text for text in texts((SMALL - SMALL)._repr_svg_()))
    assert Diagram.from_tuples([()])._repr_svg_().count('class="node"') == 1


def test_a_missing_graphviz_is_named_and_dot_files_need_none(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(FileNotFoundError, match=r"needs Graphviz.*apt install graphviz"):
        SMALL.draw(tmp_path / "a.svg")
    SMALL.draw(tmp_path / "a.dot")
    assert [file.name for file in tmp_path.iterdir()] == ["a.dot"]
