import pytest


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A new user, whose MiniZinc has been told of no solver."""
    folder = tmp_path / "chez Zoé"
    folder.mkdir()
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.delenv("MZN_SOLVER_PATH", raising=False)
    return folder
