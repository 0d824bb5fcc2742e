from fznmdd.flatzinc.load import parse
from fznmdd.flatzinc.output import format_solution, output_values


def printed(items, *values):
    model = parse(f"{items} solve satisfy;".encode(), "m")
    for variable, value in zip(model.variables, values, strict=True):
        variable.value = value
    return format_solution(model, output_values(model)).decode()


def test_only_outputs_are_printed():
    items = "var int: x :: output_var; var int: hidden; var bool: 'é' :: output_var;"
    assert printed(items, -(2**62), 1, 1) == f"x = {-(2**62)};\n'é' = true;\n----------\n"
    assert printed("") == "----------\n"


def test_arrays_echo_their_index_ranges():
    items = """var int: x; var int: y; var bool: b;
        array [1..4] of var int: a :: output_array([0..1,-3..-2]) = [x,7,y,x];
        array [1..2] of var bool: flags :: output_array([1..2]) = [b,true];
        array [1..0] of var int: none :: output_array([1..0,1..3]) = [];"""
    assert printed(items, 255, 256, 0).splitlines() == [
        "a = array2d(0..1, -3..-2, [255, 7, 256, 255]);",
        "flags = array1d(1..2, [false, true]);",
        "none = array2d(1..0, 1..3, []);",
        "----------",
    ]


def test_constant_sets_and_floats_are_printed_as_literals():
    items = """array [1..4] of set of int: s :: output_array([1..4]) = [{},{1,3},1..3,{1,2,4}];
        float: r :: output_var = 2;"""
    assert printed(items).splitlines()[:2] == [
        "s = array1d(1..4, [{}, {1,3}, 1..3, {1,2,4}]);",
        "r = 2.0;",
    ]
