"""The answer of a sweep to the question how many robots or stations a site needs."""

from collections.abc import Iterator, Sequence

from dispatcher.offline.studies.figures import FIGURES
from dispatcher.offline.studies.needs import Need
from dispatcher.offline.studies.results import Row, Study

SIZES = ("robots", "stations")
CLOSE_ENOUGH = 0.95  # of the highest rate, where all work is there from the start


def sized(study: Study, rows: Sequence[Row]) -> tuple[Row | None, list[str]]:
    """The first of these rows of one policy that will do, and the sentences that say so."""
    if study.setting in SIZES:
        rows = sorted(rows, key=lambda row: int(row.value or 0))
    needs, goal = _goal(study, rows)
    meeting = [row for row in rows if row.meets(needs) and not row.gave_up]
    policy = f"With {rows[0].policy}, " if len(study.policies) > 1 else ""
    if (answer := next((row for row in meeting if row.keeps_up), None)) is None:
        return None, [_sentence(policy, words) for words in _none_will_do(study, rows, needs, goal)]
    lead = f"you need {_size(study, answer)} {goal}"
    reached = f": that gives {_reached(answer, needs)}" if needs else ""
    lines = [_sentence(policy, f"{lead}{reached}, and the limit there is {answer.limit}")]
    if meeting[0] is not answer and needs:
        lines.append(
            f"The figures are also met with {_size(study, meeting[0])}, but the backlog grows."
        )
    if study.setting in SIZES and answer is rows[0] and answer.value != "1":
        lines.append("Nothing smaller was tried, and it may also do.")
    if answer is rows[-1] and not (study.needs or study.over_time):
        lines.append("Nothing larger was tried, and it may do more.")
    later = rows[rows.index(answer) :] if study.setting in SIZES else []
    if worse := [row for row in later if not (row in meeting and row.keeps_up)]:
        lines.append(f"More is not always better: with {_size(study, worse[0])}, it is not met.")
    return answer, lines


def _goal(study: Study, rows: Sequence[Row]) -> tuple[Sequence[Need], str]:
    if study.needs:
        return study.needs, f"for {' and '.join(map(str, study.needs))}"
    if study.over_time:
        return [], "to keep up with the arrivals"
    figure = _rate(study)
    most = max(row.spread(figure).min for row in rows)
    goal = f"to come within {1 - CLOSE_ENOUGH:.0%} of the most {FIGURES[figure].name}"
    return [Need(figure, CLOSE_ENOUGH * most)], goal


def _none_will_do(
    study: Study, rows: Sequence[Row], needs: Sequence[Need], goal: str
) -> Iterator[str]:
    needs = needs or [Need(_rate(study), max(row.spread(_rate(study)).max for row in rows))]
    nearest = min(
        rows,
        key=lambda row: (
            row.gave_up,
            not row.keeps_up,
            max(need.shortfall(row.runs) / (need.bound or 1) for need in needs),
        ),
    )
    flaw = (
        ", but tasks fail"
        if nearest.gave_up
        else ", but the backlog grows" * (not nearest.keeps_up)
    )
    limit = nearest.limit
    unmet = (FIGURES[need.figure] for need in needs if not nearest.meets([need]))
    if study.over_time and not flaw and any(figure.unit == "rate" for figure in unmet):
        limit = "the file, which brings work no faster; leave its arrivals out to find the capacity"
    yield (
        f"nothing that was tried is enough {goal}: the nearest is {_size(study, nearest)}, "
        f"with {_reached(nearest, needs)}{flaw}, and the limit there is {limit}"
    )
    if study.setting in SIZES and nearest is not rows[-1] and limit == nearest.limit:
        yield f"more do not help: with {_size(study, rows[-1])}, the limit is {rows[-1].limit}"


def _rate(study: Study) -> str:
    return "units_per_hour" if "units_per_hour" in study.figures else "picks_per_hour"


def _reached(row: Row, needs: Sequence[Need]) -> str:
    """On its worst seed."""
    return " and ".join(
        FIGURES[need.figure].amount(need.worst(row.runs))
        + f" {FIGURES[need.figure].name}" * (FIGURES[need.figure].unit in ("rate", "count"))
        for need in needs
    )


def _size(study: Study, row: Row) -> str:
    if study.setting not in SIZES:
        return f"{study.setting} = {row.value}"
    return f"{row.value} {study.setting.removesuffix('s') if row.value == '1' else study.setting}"


def _sentence(opening: str, words: str) -> str:
    return f"{opening}{words}." if opening else f"{words[0].upper()}{words[1:]}."
