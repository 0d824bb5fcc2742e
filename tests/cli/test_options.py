import pytest

from fznmdd import __version__
from fznmdd.cli.configuration import checkout_configuration, render
from fznmdd.cli.options import FLAGS, Options, parse_options
from fznmdd.errors import InputError


def changes(line):
    options, defaults = vars(parse_options([*line.split(), "m.fzn"])), vars(Options())
    return {name: value for name, value in options.items() if value != defaults[name]}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("", {}),
        ("-a -i", {"all_solutions": True, "intermediate": True}),
        ("-f -s -v", {"free_search": True, "statistics": True, "verbose": True}),
        ("-n 0 -p 2", {"solution_limit": 0, "workers": 2}),
        ("-r 18446744073709551611", {"seed": 2**64 - 5}),
        ("-t 250", {"time_limit": 250}),
        ("-t 0", {}),
        ("--relGap .05 --absGap=1e2", {"relative_gap": 0.05, "absolute_gap": 100}),
        ("-t -12", {"time_limit": 1}),
        ("--mdd-width 16777216 --mdd-refine root", {"mdd_width": 2**24, "mdd_refine": "root"}),
        ("--mdd-width=8 --mdd-width 4", {"mdd_width": 4}),
        ("--mdd-explain greedy --mdd-explain minimal", {"mdd_explain": "minimal"}),
        ("--learning off --check-reasons", {"learning": False, "check_reasons": True}),
    ],
)
def test_flags_set_their_attributes_and_no_others(line, expected):
    assert changes(line) == {"path": "m.fzn", **expected}


def test_a_path_may_come_anywhere_and_start_with_a_dash():
    assert parse_options(["-", "-a"]).path == "-"
    assert parse_options(["--", "-a"]).path == "-a"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("m --mdd-width 16777217", "--mdd-width needs an integer from 0 to 16777216"),
        ("m --mdd-width 1_0", "--mdd-width needs an integer"),
        ("m -n -1", "-n needs an integer"),
        ("m -p -1", "-p needs an integer from 0"),
        (f"m -r {2**64}", "-r needs an integer"),
        ("m -t 1.5", "-t needs an integer"),
        ("m -t", "-t needs a value"),
        *[(f"m --relGap {word}", "--relGap needs a number") for word in ("5%", "-1", "nan", "e")],
        ("m --absGap 1e999", "--absGap needs a number from 0"),
        ("m --learning maybe", "--learning needs one of on, off, not 'maybe'"),
        ("m --check-reasons=no", "--check-reasons takes no value"),
        ("m --width 3", "unknown flag --width"),
        ("-a", "no FlatZinc file"),
        ("m.mzn d.dzn", "minizinc --solver mddcp"),
    ],
)
def test_a_bad_command_line_is_named(line, message):
    with pytest.raises(InputError, match=message):
        parse_options(line.split())


@pytest.mark.parametrize(
    ("flag", "expected"), [("--help", [flag.name for flag in FLAGS]), ("--version", [__version__])]
)
def test_help_and_version_print_and_exit(flag, expected, capsys):
    with pytest.raises(SystemExit) as caught:
        parse_options([flag])
    assert caught.value.code == 0
    assert set(expected) <= set(capsys.readouterr().out.split())


def test_the_committed_configuration_follows_the_flags(pytestconfig):
    path = "share/minizinc/solvers/mddcp.msc"
    committed = (pytestconfig.rootpath / path).read_text()
    assert committed == render(checkout_configuration()), f"run: make {path}"


def test_the_defaults_shown_in_the_ide_change_nothing():
    for name, _, kind, default in checkout_configuration()["extraFlags"]:
        if kind == "bool":
            assert default == "false"  # the IDE can only omit such a flag
        else:
            assert changes(f"{name}={default}") == {"path": "m.fzn"}


def test_no_workers_means_one_for_each_core_that_may_be_used(monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0, 2, 5}, raising=False)
    monkeypatch.setattr("os.cpu_count", lambda: 3)
    assert parse_options(["-p", "0", "m"]).workers == 3
