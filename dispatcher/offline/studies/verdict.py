"""Which of the rivals of a comparison is better, and whether that is more than chance."""

from collections.abc import Sequence
from math import sqrt

from dispatcher.offline.studies.figures import FIGURES
from dispatcher.offline.studies.results import Row, Study

# Student's t for 95% on both sides, from these degrees of freedom on.
_CRITICAL = {1: 12.71, 2: 4.3, 3: 3.18, 4: 2.78, 5: 2.57, 7: 2.36, 10: 2.23, 20: 2.09, 50: 2.01}


def verdict(study: Study, rows: Sequence[Row]) -> str:
    """One sentence on the first two of these ranked rows."""
    figure, (first, second, *_) = FIGURES[study.figure], rows
    one, other = (row.spread(study.figure).mean for row in (first, second))
    names = [study.label(row) + f" (r = {row.r})" * bool(study.best_r) for row in (first, second)]
    if one == other:
        return f"{names[0]} and {names[1]} have the same {figure.name}, {figure.amount(one)}."
    change = f"{abs(one / other - 1):.1%} " if other else ""
    amounts = (
        f"its {figure.name} is {change}{'higher' if one > other else 'lower'}, "
        f"{figure.amount(one)} against {figure.amount(other)}"
    )
    if not first.keeps_up:
        lead = f"The backlog grows under all, but {names[0]} does less badly than {names[1]}"
    elif not second.keeps_up:
        return f"Only {names[0]} keeps up with the arrivals; beside {names[1]}, {amounts}."
    else:
        lead = f"{names[0]} is better than {'the next best, ' * (len(rows) > 2)}{names[1]}"
    return f"{lead}: {amounts}, {_against_noise(study, first, second)}."


def _against_noise(study: Study, first: Row, second: Row) -> str:
    """By Welch's t-test."""
    one, other, seeds = first.spread(study.figure), second.spread(study.figure), len(study.seeds)
    if seeds == 1:
        return "but one seed cannot tell that from noise; add --seeds 5 --noise 0.1"
    if not (variance := one.sd**2 + other.sd**2):
        return "but nothing varied by seed, so the noise is unknown; add --noise 0.1"
    freedom = (seeds - 1) * variance**2 / (one.sd**4 + other.sd**4)
    critical = min(value for least, value in _CRITICAL.items() if least <= round(freedom))
    is_beyond = abs(one.mean - other.mean) > critical * sqrt(variance / seeds)
    source = "" if study.noise else " (of the search alone, without --noise)"
    return f"which is {'beyond' if is_beyond else 'within'} the noise of {seeds} seeds{source}"
