"""A solver configuration that a release wrote still works after an upgrade in place."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.checkout
STORED = Path(__file__).parent / "stored"
MODEL = """include "mddcp.mzn";
array[1..3] of var 0..1: x;
constraint generalised_sequence(x, {1}, [1, 2], [2, 3], [1, 1], [1, 1]);
solve :: mdd_store(x, 2) maximize sum(x);
"""
FLAGS = """-a -i -f -p 2 -r 1 -s -t 60000 --verbose-solving --mdd-width 4 --mdd-refine root
    --mdd-explain minimal --learning on --check-reasons""".split()
# What `pip wheel` does, but for compiling.
COPY_PACKAGE = """import setuptools, setup
setuptools.setup(cmdclass={"build_py": setup.BuildWithLibrary})"""


@pytest.fixture(params=["be63bbf", "1604586"])
def stored(request):
    return STORED / request.param


@pytest.fixture(scope="module")
def installed(pytestconfig, tmp_path_factory):
    """The package as a wheel lays it out, with this checkout's compiled modules."""
    root, site = pytestconfig.rootpath, tmp_path_factory.mktemp("site-packages")
    command = [sys.executable, "-c", COPY_PACKAGE, "--quiet", "build_py", "--build-lib", site]
    subprocess.run(command, cwd=root, check=True)
    for binary in root.glob("fznmdd/**/*.so"):
        (site / binary.relative_to(root)).symlink_to(binary)
    return site / "fznmdd"


def solves_with(configuration, home):
    folder = home / ".minizinc/solvers"
    folder.mkdir(parents=True)
    (folder / "org.fznmdd.mddcp.msc").write_text(configuration)
    (home / "model.mzn").write_text(MODEL)
    environment = os.environ | {"HOME": str(home)}
    environment.pop("MZN_SOLVER_PATH", None)
    command = ["minizinc", "--solver", "mddcp", *FLAGS, "model.mzn"]
    printed = subprocess.check_output(command, cwd=home, env=environment, text=True, timeout=60)
    return "x = [1, 0, 1];" in printed and "==========" in printed


def registered(stored, package, library):
    text = (stored / "registered.msc.in").read_text()
    for name, path in {"PYTHON": sys.executable, "PACKAGE": package, "LIBRARY": library}.items():
        text = text.replace(f"@{name}@", str(path))
    return text


def test_a_registered_checkout_still_solves(stored, root, tmp_path):
    assert solves_with(registered(stored, root / "fznmdd", root / "mzn-lib"), tmp_path)


def test_a_registered_wheel_still_solves(stored, installed, tmp_path):
    assert solves_with(registered(stored, installed, installed / "mzn-lib"), tmp_path)


def test_the_checkouts_own_configuration_still_solves(stored, root, tmp_path):
    text = (stored / "checkout.msc.in").read_text()
    assert solves_with(text.replace("../../..", str(root)), tmp_path)


def test_todays_configuration_offers_every_released_flag(stored, solver):
    old = json.loads((stored / "checkout.msc.in").read_text())
    new = json.loads(solver.configuration.read_text())
    assert (new["id"], new["name"]) == (old["id"], old["name"])
    assert set(old["stdFlags"]) <= set(new["stdFlags"]) and set(old["tags"]) <= set(new["tags"])
    offered = {name: (kind, default) for name, _, kind, default in new["extraFlags"]}
    for name, _, kind, default in old["extraFlags"]:
        assert set(kind.split(":")) <= set(offered[name][0].split(":"))
        assert offered[name][1] == default


def test_a_wheel_holds_every_file_that_a_run_reads(root, installed):
    def files(folder):
        paths = [path for path in folder.rglob("*") if path.is_file()]
        return {path.relative_to(folder) for path in paths if path.suffix not in (".pxd", ".pyc")}

    library = {"mzn-lib" / path for path in files(root / "mzn-lib")}
    assert files(installed) == files(root / "fznmdd") | library
