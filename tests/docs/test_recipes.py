"""The recipes of docs/extending.md are followed word for word, on a copy of the checkout."""

import os
import re
import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.checkout
STEP = (
    r"(?:Save this as\s+`([\w/.]+)`|In\s+`([\w/.]+)`, after `([^`]*)`):\n\n   ```\w+\n(.*?)   ```"
)


@pytest.mark.parametrize("heading", ["Adding a subsolver", "Adding a reader"])
def test_a_recipe_works_and_touches_at_most_three_files(heading, root, tmp_path):
    recipe = (root / "docs/extending.md").read_text().split(f"## {heading}\n")[1].split("\n## ")[0]
    for folder in "fznmdd", "tests":
        shutil.copytree(root / folder, tmp_path / folder, copy_function=os.symlink)
    shutil.copy(root / "pyproject.toml", tmp_path)
    touched = set()
    for new, old, line, code in re.findall(STEP, recipe, re.S):
        path, code = tmp_path / (new or old), re.sub(r"(?m)^   ", "", code)
        if old:
            before, after = path.read_text().split(f"{line}\n")
            code = f"{before}{line}\n{code}{after}"
            path.unlink()
        path.write_text(code)
        touched.add(new or old)
    (test,) = re.findall(r"Run `.venv/bin/pytest (\S+)`", recipe)
    assert len(touched - {test}) <= 3
    command = [sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", test]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=30)
    assert "1 passed" in run.stdout, run.stdout
