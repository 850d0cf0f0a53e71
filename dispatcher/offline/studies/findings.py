"""The answers that a study gives, in words."""

from typing import Any, NamedTuple

from dispatcher.offline.studies.figures import FIGURES
from dispatcher.offline.studies.results import Row, Study
from dispatcher.offline.studies.sizing import SIZES, sized
from dispatcher.offline.studies.verdict import verdict


class Findings(NamedTuple):
    """The answer comes first among the lines. `chosen` is the row that it names, if any."""

    lines: list[str]
    chosen: Row | None


def findings(study: Study) -> Findings:
    """A row that gave tasks up, or whose backlog grows, is never called the best."""
    lines, chosen = _answer(study)
    if behind := [study.label(row) for row in study.rows if not row.keeps_up]:
        lines.append(f"The backlog grows under {_together(study, behind)}.")
    if failing := [study.label(row) for row in study.rows if row.gave_up]:
        lines.append(f"Tasks failed or were rejected under {_together(study, failing)}.")
    lines += [f"The replay stalled under {study.label(row)}: {row.stall}." for row in study.stalled]
    sizes = [size for size in study.best_r.sizes if isinstance(size, int)] if study.best_r else []
    if sizes and any(row.r == max(sizes) for row in study.rows):
        lines.append(f"No r above {max(sizes)} was tried, and a larger one may be better. See --r.")
    return Findings(lines, chosen)


def summary_of(study: Study) -> dict[str, Any]:
    """The form that `--json` prints. `chosen` is an index of `rows`."""
    lines, chosen = findings(study)
    return study.to_json() | {"findings": lines, "chosen": chosen and study.rows.index(chosen)}


def _answer(study: Study) -> Findings:
    if study.needs or study.setting in SIZES:
        answers = [sized(study, study.rows_of(policy)) for policy in study.policies]
        chosen = next((row for row, _ in answers if row), None)
        return Findings([line for _, lines in answers for line in lines], chosen)
    ranked = [row for row in study.ranked() if not row.gave_up]
    sound = [row for row in ranked if row.keeps_up]
    if study.setting is None or study.best_r:
        lines = [verdict(study, ranked)] if len(ranked) > 1 else []
    else:
        lines = [_best(study, sound, name) for name in ("cost", "mean_flow") if len(sound) > 1]
    return Findings(lines, next(iter(sound), None))


def _best(study: Study, rows: list[Row], figure: str) -> str:
    title = f"Lowest {FIGURES[figure].name}"
    ranked = sorted(rows, key=lambda row: row.spread(figure).mean)
    best = ranked[0].spread(figure)
    winners = [row for row in ranked if row.spread(figure).mean == best.mean]
    if len(winners) == len(rows):
        return f"{title}: the same for all."
    runner_up = ranked[len(winners)]
    beaten = runner_up.spread(figure)
    names = " and ".join(study.label(row) for row in winners)
    gain = f"{1 - best.mean / beaten.mean:.1%} below {study.label(runner_up)}"
    doubt = " (their ranges over the seeds overlap)" if best.max >= beaten.min else ""
    return f"{title}: {names}, {gain}{doubt}."


def _together(study: Study, labels: list[str]) -> str:
    """As in "robots = 2, 3"."""
    first, *rest = labels
    return ", ".join([first, *(label.removeprefix(f"{study.setting} = ") for label in rest)])
