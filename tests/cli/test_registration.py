"""`fznmdd register`, `unregister` and `doctor`, against the real MiniZinc."""

import json
import subprocess

import pytest

from fznmdd.cli import doctor
from fznmdd.cli.manage import main
from fznmdd.cli.registration import registration_path


def is_listed():
    return "org.fznmdd.mddcp" in subprocess.check_output(["minizinc", "--solvers"], text=True)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def diagnosis(capsys):
    capsys.readouterr()
    assert main(["doctor"]) == 1
    return capsys.readouterr().out


def test_registering_can_be_repeated_and_undone_and_spares_other_files(home):
    (home / ".minizinc/solvers").mkdir(parents=True)
    other = {"id": "org.example.other", "name": "other", "version": "1", "executable": "true"}
    (home / ".minizinc/solvers/mddcp.msc").write_text(json.dumps(other))
    (home / ".minizinc/Preferences.json").write_text('{"tagDefaults": []}')
    before = files_in(home)
    assert not is_listed()
    assert main(["register"]) == main(["register"]) == 0
    assert is_listed()
    assert set(files_in(home)) == {*before, registration_path()}
    assert main(["unregister"]) == main(["unregister"]) == 0
    assert not is_listed()
    assert files_in(home) == before


@pytest.mark.posix
def test_a_home_that_cannot_be_written_is_named(home, capsys, monkeypatch):
    (home / ".minizinc").write_text("a file in the folder's place")
    assert main(["register"]) == 1
    assert "cannot write" in capsys.readouterr().err
    monkeypatch.delenv("HOME")
    assert main(["register"]) == 1
    assert "HOME is not set" in capsys.readouterr().err


def test_the_doctor_asks_for_registration(home, capsys):
    assert "Run: fznmdd register" in diagnosis(capsys)


@pytest.mark.parametrize(
    ("key", "value", "finding"),
    [
        ("mznlib", "/", "points at another copy"),
        ("version", "0.0.1", "written for another version"),
    ],
)
def test_the_doctor_finds_a_stale_registration(home, capsys, key, value, finding):
    main(["register"])
    path = registration_path()
    path.write_text(json.dumps({**json.loads(path.read_text()), key: value}, ensure_ascii=False))
    assert finding in diagnosis(capsys)


def test_the_doctor_names_missing_and_old_programs(home, capsys, monkeypatch):
    monkeypatch.setenv("PATH", str(home))
    report = diagnosis(capsys)
    assert "apt-get install minizinc" in report
    assert "apt-get install graphviz" in report
    (home / "minizinc").write_text("#!/bin/sh\necho MiniZinc, version 2.5.5, build 1")
    (home / "minizinc").chmod(0o755)
    assert "MiniZinc 2.5.5 is too old" in diagnosis(capsys)


def test_the_doctor_finds_a_module_that_is_not_compiled(home, capsys, monkeypatch):
    (home / "fznmdd").mkdir()
    (home / "fznmdd/loop.py").write_text("# compiled: hot\n")
    monkeypatch.setattr(doctor, "PACKAGE", home / "fznmdd")
    assert "fznmdd/loop.py is not compiled" in diagnosis(capsys)


def test_the_doctor_finds_a_library_that_is_there_but_cannot_be_loaded(tmp_path, monkeypatch):
    (tmp_path / "broken_library.py").write_text("raise ImportError('libz.so.1 is missing')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(doctor, "DEPENDENCIES", ("broken_library",))
    with pytest.raises(doctor.SetupFault, match=r"libz.*\n.*reinstall broken_library"):
        doctor.check_dependencies()
