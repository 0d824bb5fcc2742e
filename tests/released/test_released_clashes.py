"""`fznmdd why --json` still says all that release 1604586 said. It may say more."""

import json
from pathlib import Path

import pytest

from fznmdd.cli.manage import main

STORED = Path(__file__).parent / "stored/1604586/why"


def cut_down(new, old):
    """The new answer without the keys that the old one lacks."""
    if isinstance(old, dict) and "indices" in old:
        return {key: new[key] for key in old}
    if isinstance(old, dict):
        return {key: cut_down(new[key], old[key]) for key in old}
    if isinstance(old, list):
        return [cut_down(*pair) for pair in zip(new, old, strict=True)]
    return new


@pytest.mark.minizinc
@pytest.mark.parametrize("name", ["clash", "relaxed", "satisfiable", "shortage"])
def test_the_answer_holds_the_released_one(name, monkeypatch, capsys):
    monkeypatch.chdir(STORED)
    flags = ["--relax"] * (name == "relaxed")
    assert main(["why", "--json", "-t", "600000", *flags, f"{name}.mzn"]) == 0
    old = json.loads((STORED / f"{name}.json").read_text())
    assert cut_down(json.loads(capsys.readouterr().out), old) == old
