"""The ids that `--number-rows` gives. Sites store them, so they must never change."""

import hashlib
import json
from collections.abc import Callable, Sequence


def bare_number(number: int, cells: Sequence[str]) -> str:
    return str(number)


def marked_numbers() -> Callable[[int, Sequence[str]], str]:
    """Ids such as `2-9f3a61c07b`, by the cells of that row and of the first, read or not.

    So another file's rows get other ids, and a file that grows or is renamed keeps its own.
    """
    first: list[str] = []

    def marked(number: int, cells: Sequence[str]) -> str:
        filled = [cell for cell in cells if cell]
        if number == 1:
            first[:] = filled
        mark = hashlib.blake2b(json.dumps([first, filled]).encode(), digest_size=5)
        return f"{number}-{mark.hexdigest()}"

    return marked
