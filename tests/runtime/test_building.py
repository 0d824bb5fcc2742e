"""What setup.py decides for Windows, which needs no compiler to check."""

import importlib
import re
import sys

import pytest

pytestmark = pytest.mark.checkout


@pytest.mark.parametrize("compiler", ["cl", "clang-cl.exe", "no-such-compiler"])
def test_microsofts_compiler_is_refused_with_advice(monkeypatch, compiler):
    setup = importlib.import_module("setup")
    monkeypatch.setattr(setup.shutil, "which", lambda name: name != "no-such-compiler")
    monkeypatch.setenv("CXX", compiler)
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="MinGW"):
        patch.setattr(sys, "platform", "win32")
        setup.compiler_options()


def test_both_systems_offer_every_name_that_stopping_takes(root):
    folder = root / "fznmdd/runtime"
    stopping = (folder / "stopping.py").read_text(encoding="utf-8")
    names = re.findall(r"\w+", re.findall(r"runtime\.system import \((.*?)\)", stopping, re.S)[0])
    for file in ("system.pxd", "windows.pxd"):
        declarations = re.findall(r"(?m)^c(?:type)?def .*", (folder / file).read_text("utf-8"))
        assert names and set(names) <= set(re.findall(r"\w+", " ".join(declarations)))
