"""The examples of the session's page and of the tutorial are run, and every name is documented."""

import doctest
import inspect
import re

import pytest

import fznmdd


@pytest.mark.parametrize("page", ["python-session.md", "tutorial.md"])
@pytest.mark.minizinc
def test_the_examples_work_word_for_word(page, root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = root / "docs" / page
    saved = r"Save this as `(.*?)`.*?```minizinc\n(.*?)```"
    for name, model in re.findall(saved, path.read_text("utf-8"), re.S):
        (tmp_path / name).write_text(model, "utf-8")
    result = doctest.testfile(str(path), module_relative=False, encoding="utf-8")
    assert result.attempted > 15 and result.failed == 0


def test_the_manual_has_every_public_name(root):
    manual = (root / "docs/python-session.md").read_text("utf-8")
    classes = [fznmdd.Session, fznmdd.Result, fznmdd.Solution, fznmdd.Array, fznmdd.Restriction]
    names = [name for each in classes for name in [*vars(each), *inspect.get_annotations(each)]]
    names += list(inspect.signature(fznmdd.Session.solve_many).parameters)[1:]
    public = {name for name in names if not name.startswith("_")}
    assert len(public) > 25
    assert [name for name in public if not re.search(rf"`[^`\n]*\b{name}\b", manual)] == []
