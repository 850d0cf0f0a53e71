"""Grid maps in the MovingAI format: a few header lines, `map`, and a character for each cell."""

import re

import numpy as np
from numpy.typing import NDArray

# E and S mark stations and shelves in the maps of the League of Robot Runners.
FREE, BLOCKED = ".GSE", "@OTW"
_STRANGER = re.compile(f"[^{FREE}{BLOCKED}]")


def parse_grid(text: str) -> NDArray[np.bool_]:
    """Which cells are free, by row and column. Raises `ValueError` with the line at fault."""
    lines = [(n, line) for n, raw in enumerate(text.splitlines(), 1) if (line := raw.strip())]
    start = next((i for i, (_, line) in enumerate(lines) if line.lower() == "map"), None)
    if start is None:
        raise ValueError(
            "it is neither a LIF layout (JSON) nor a MovingAI grid, whose rows follow the lines "
            "'type octile', 'height N', 'width N' and 'map'"
        )
    header, rows = lines[:start], lines[start + 1 :]
    height, width = _size("height", header), _size("width", header)
    for number, row in rows:
        if stranger := _STRANGER.search(row):
            raise ValueError(
                f"line {number}, character {stranger.start() + 1}: {stranger[0]!r} is no kind of "
                f"cell; use one of {FREE} for a free cell or {BLOCKED} for a blocked one"
            )
        if len(row) != width:
            raise ValueError(f"line {number} has {len(row)} cells, but the width is {width}")
    if len(rows) != height:
        raise ValueError(f"it has {len(rows)} rows, but the height is {height}")
    cells = np.frombuffer("".join(row for _, row in rows).encode(), dtype=np.uint8)
    return np.isin(cells, list(FREE.encode())).reshape(height, width)


def _size(name: str, header: list[tuple[int, str]]) -> int:
    for number, line in header:
        key, *values = line.split()
        if key.lower() == name:
            if not re.fullmatch(r"0*[1-9][0-9]{0,8}", value := " ".join(values)):
                raise ValueError(f"line {number}: the {name} must be a whole number above 0")
            return int(value)
    raise ValueError(f"add a line '{name} N' above 'map'")
