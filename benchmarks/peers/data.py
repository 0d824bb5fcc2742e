"""What the specialists' scripts share: reading integers from a .dzn file, and the answer."""

import json
import re
from pathlib import Path

Data = dict[str, list[int]]


def read_data(path: Path) -> Data:
    """Each parameter as a flat list, without the index sets of `array1d`."""
    text = re.sub(r"%.*|array\dd\([^[]*", "", path.read_text(encoding="utf-8"))
    items = re.findall(r"(\w+)\s*=([^;]*);", text)
    return {name: list(map(int, re.findall(r"-?\d+", cells))) for name, cells in items}


def matrix(cells: list[int], width: int) -> list[list[int]]:
    return [cells[start : start + width] for start in range(0, len(cells), width)]


def answer(is_proved: bool, objective: int | None) -> None:
    print(json.dumps({"proved": is_proved, "objective": objective}))
