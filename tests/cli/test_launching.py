"""Start-up imports little, and the layering holds for the imports that only Cython sees."""

import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest

import fznmdd
from fznmdd.cli.launch import DEPENDENCIES


@pytest.fixture
def settings(root):
    return tomllib.loads((root / "pyproject.toml").read_text())


def launch(root, folder, solve):
    """Run the checkout's launcher on a package whose `solve` module is the given text."""
    for name in ("bin/fzn-mddcp", "fznmdd/__init__.py", "fznmdd/cli/launch.py"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(root / name, folder / name)
    (folder / "fznmdd/cli/solve.py").write_text(solve)
    path = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
    command = [folder / "bin/fzn-mddcp", "-a", "a file"]
    environment = {**os.environ, "PATH": path}
    return subprocess.run(command, capture_output=True, text=True, env=environment, check=False)


@pytest.mark.checkout
@pytest.mark.posix
def test_the_launcher_defers_site_until_a_dependency_is_imported(root, tmp_path):
    solve = (
        "import sys\n"
        "def main():\n"
        "    print(sys.argv[1:], 'site' in sys.modules, 're' in sys.modules)\n"
        "    import lark\n"
        "    print(lark.Lark.__name__)\n"
    )
    run = launch(root, tmp_path / "un dépôt", solve)
    assert (run.stdout, run.stderr) == ("['-a', 'a file'] False False\nLark\n", "")


@pytest.mark.checkout
@pytest.mark.posix
def test_an_unbuilt_checkout_gets_advice(root, tmp_path):
    run = launch(root, tmp_path, "import cython.cimports.fznmdd.native")
    assert run.returncode == 1
    assert "make build" in run.stderr
    assert "Traceback" not in run.stderr


def test_the_launcher_knows_every_dependency(settings):
    declared = [re.match(r"\w+", line)[0] for line in settings["project"]["dependencies"]]
    assert set(DEPENDENCIES) == set(declared)


@pytest.mark.checkout
def test_importing_the_package_imports_nothing_else(root):
    program = "import sys; old = set(sys.modules); import fznmdd; print(*set(sys.modules) - old)"
    assert subprocess.check_output([sys.executable, "-S", "-c", program], cwd=root) == b"fznmdd\n"


def test_the_package_gives_diagram_on_demand_and_nothing_else():
    assert fznmdd.Diagram.__module__ == "fznmdd.diagram.api"
    assert not hasattr(fznmdd, "Diagrams")


@pytest.mark.checkout
def test_cimports_follow_the_layers(root, settings):
    contract = settings["tool"]["importlinter"]["contracts"][0]
    depths = {
        name: depth for depth, layer in enumerate(contract["layers"]) for name in layer.split(" | ")
    }
    depths["native"] = len(depths)
    pattern = r"^\s*(?:from|cimport|import) (?:cython\.cimports\.)?fznmdd\.(\w+)"
    crossings = {
        (path.relative_to(root / "fznmdd"), target)
        for ending in ("py", "pxd")
        for path in root.glob(f"fznmdd/*/**/*.{ending}")
        for target in re.findall(pattern, path.read_text(), re.MULTILINE)
    }
    assert any(path.suffix == ".pxd" for path, _ in crossings)
    assert not [
        (path, target)
        for path, target in crossings
        if target != path.parts[0] and depths[target] <= depths[path.parts[0]]
    ]


@pytest.mark.parametrize("is_virtual", [True, False])
@pytest.mark.checkout
@pytest.mark.posix
def test_the_installed_script_finds_the_python_that_installed_it(root, tmp_path, is_virtual):
    folder = tmp_path / "un préfixe/bin"
    folder.mkdir(parents=True)
    shutil.copy(root / "scripts/fzn-mddcp", folder)
    (tmp_path / "link").symlink_to(folder / "fzn-mddcp")
    python = (folder if is_virtual else tmp_path) / "python"
    python.write_text('#!/bin/sh\necho "started with $4"')
    python.chmod(0o755)
    if is_virtual:
        (folder.parent / "pyvenv.cfg").touch()
    else:
        (folder / "fznmdd").write_text(f"#!{python}\n")
    assert subprocess.check_output([tmp_path / "link", "a file"]) == b"started with a file\n"
