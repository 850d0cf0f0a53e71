"""Gives each policy its own best group size, so that no comparison favours one of them."""

from collections.abc import Sequence

from dispatcher.errors import InputError
from dispatcher.offline.studies.figures import FIGURES
from dispatcher.offline.studies.results import Row
from dispatcher.offline.studies.variants import Variant, parse_sweep
from dispatcher.protocol.requests import Recording

_MOST_SIZE_DIGITS = 6


def parse_sizes(text: str) -> list[int | str]:
    """The group sizes that `--r` lists."""
    _, values = parse_sweep("r", text)
    for value in values:
        is_count = value.isdecimal() and len(value) <= _MOST_SIZE_DIGITS and int(value) > 0
        if not (is_count or value == "auto"):
            raise InputError(
                f"--r: {value!r} is not a group size; use a whole number from 1, or auto"
            )
    return [value if value == "auto" else int(value) for value in values]


def choose_figure(name: str | None, recording: Recording) -> str:
    """If tasks arrive over time, the last arrival sets the makespan, and so most of the cost."""
    if name is None:
        if recording.customer_orders:
            return "mean_order_flow"
        return "mean_flow" if len({at for at, _ in recording.submissions}) > 1 else "cost"
    if name not in FIGURES:
        raise InputError(f"--best-by: {name!r} is not a figure; use one of {', '.join(FIGURES)}")
    return name


def at_each_size(variants: Sequence[Variant], sizes: Sequence[int | str]) -> list[Variant]:
    """Each variant with each of these group sizes."""
    return [
        variant._replace(site=variant.site.changed(dispatch={"group_size": size}))
        for variant in variants
        for size in sizes
    ]


def best_rows(rows: Sequence[Row], figure: str) -> list[Row]:
    """Of rows that differ only in r. One that stalled is left only if all its rivals did."""
    rivals: dict[tuple[str, str | None], list[Row]] = {}
    for row in rows:
        rivals.setdefault((row.policy, row.value), []).append(row)
    return [
        min((row for row in each if not row.stall), key=lambda r: r.rank(figure), default=each[0])
        for each in rivals.values()
    ]
