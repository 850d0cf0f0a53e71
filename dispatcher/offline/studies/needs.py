"""What a user needs of a site: a bound on one of its figures."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from dispatcher.errors import InputError
from dispatcher.files.problems import quoted, suggestion
from dispatcher.offline.studies.figures import FIGURES, OF_ORDERS
from dispatcher.protocol.requests import Recording

_FORM = re.compile(r"\s*([\w-]+)\s*(=|<=?|>=?)\s*(\d{1,12}(?:\.\d{1,9})?)\s*(%|s|min|h|)\s*")
_UNITS: dict[str, Mapping[str, float]] = {
    "s": {"": 1, "s": 1, "min": 60, "h": 3600},
    "share": {"": 1, "%": 0.01},
}
_EXAMPLES = "picks_per_hour=400, p95_flow=120 or on_time=95%"


class Need(NamedTuple):
    """The figure must be at least as good as the bound."""

    figure: str
    bound: float

    def __str__(self) -> str:
        figure = FIGURES[self.figure]
        side = "least" if figure.more_is_better else "most"
        bound = f"at {side} {figure.amount(self.bound, exact=True)}"
        if figure.unit in ("rate", "count"):
            return f"{bound} {figure.name}"
        return f"{'an' if figure.name[0] in 'aeiou' else 'a'} {figure.name} of {bound}"

    def worst(self, runs: Iterable[Mapping[str, float]]) -> float:
        values = [run[self.figure] for run in runs]
        return min(values) if FIGURES[self.figure].more_is_better else max(values)

    def shortfall(self, runs: Iterable[Mapping[str, float]]) -> float:
        """On the worst seed. It is 0 or less if the need is met."""
        gap = round(self.worst(runs) - self.bound, 9)
        return -gap if FIGURES[self.figure].more_is_better else gap


def parse_need(text: str, recording: Recording) -> Need:
    """Raises `InputError`, also for a need that these tasks cannot test."""
    option = f"--need {quoted(text)}"
    if not (match := _FORM.fullmatch(text)):
        raise InputError(f"{option}: give a figure and its bound, as in {_EXAMPLES}")
    name, sign, number, unit = match.groups()
    if (figure := FIGURES.get(name := name.replace("-", "_"))) is None:
        raise InputError(f"{option}: there is no such figure; {suggestion(name, FIGURES)}")
    if sign[0] == "><"[figure.more_is_better]:
        raise InputError(
            f"{option}: {'more' if figure.more_is_better else 'less'} is better; use ="
        )
    if unit not in (factors := _UNITS.get(figure.unit, {"": 1})):
        raise InputError(f"{option}: {name} cannot be given in {unit}")
    bound = float(number) * factors[unit]
    if figure.unit == "share" and bound > 1:
        raise InputError(f"{option}: give a share up to 1, or a percentage such as 95%")
    if name in OF_ORDERS and not recording.customer_orders:
        raise InputError(f"{option}: that is a figure of orders, and this file has none")
    terms = (received.request for received in recording.requests)
    ends = (getattr(one, end, None) for one in terms for end in ("earliest", "latest"))
    if name in ("on_time", "missed", "late_orders") and all(end is None for end in ends):
        raise InputError(f"{option}: nothing has a deadline; add one, as with --fill latest=+600")
    return Need(name, bound)
