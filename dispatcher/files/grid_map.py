"""Grid maps in the MovingAI format: a few header lines, `map`, and a character for each cell."""

import re

import numpy as np

from solver.floors.grid import ARROWS, NO_ARROW, GridFloor

# E and S mark stations and shelves in the maps of the League of Robot Runners.
FREE, BLOCKED, STORAGE = ".GSE", "@OTW", "P"
_STRANGER = re.compile(f"[^{re.escape(FREE + BLOCKED + STORAGE + ARROWS)}]")


def parse_grid(text: str, cell_size: float = 1.0, cache_megabytes: float = 256.0) -> GridFloor:
    """Raises `ValueError` with the line at fault."""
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
                f"line {number}, character {stranger.start() + 1}: {stranger[0]!r} is not a kind "
                f"of cell; use one of {FREE} for a free cell, {BLOCKED} for a blocked one, "
                f"{STORAGE} for storage or {ARROWS} for a one-way cell"
            )
        if len(row) != width:
            raise ValueError(f"line {number} has {len(row)} cells, but the width is {width}")
    if len(rows) != height:
        raise ValueError(f"it has {len(rows)} rows, but the height is {height}")
    cells = np.frombuffer("".join(row for _, row in rows).encode(), dtype=np.uint8)
    cells = cells.reshape(height, width)
    arrows = np.full(cells.shape, NO_ARROW, dtype=np.int8)
    for side, arrow in enumerate(ARROWS):
        arrows[cells == ord(arrow)] = side
    free = ~np.isin(cells, list(BLOCKED.encode()))
    return GridFloor(free, cell_size, cache_megabytes, storage=cells == ord(STORAGE), arrows=arrows)


def _size(name: str, header: list[tuple[int, str]]) -> int:
    for number, line in header:
        key, *values = line.split()
        if key.lower() == name:
            if not re.fullmatch(r"0*[1-9][0-9]{0,8}", value := " ".join(values)):
                raise ValueError(f"line {number}: the {name} must be a whole number above 0")
            return int(value)
    raise ValueError(f"add a line '{name} N' above 'map'")
