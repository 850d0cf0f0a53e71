"""The answers that a study gives, in words."""

from dispatcher.offline.studies.results import FIGURES, BestR, Row, Study

# A larger fleet that shortens the mean flow by less than this share is not worth naming.
_CLOSE_ENOUGH = 0.05


def findings(study: Study) -> list[str]:
    """A run that gave tasks up did less work, so it never wins."""
    sound = [row for row in study.rows if row.spread("failed").max == 0]
    lines = [
        f"Tasks failed or were rejected under {study.label(row)}."
        for row in study.rows
        if row not in sound
    ]
    if study.best_r:
        lines += _sizes_chosen(study, study.best_r)
    if len(sound) < 2:
        return lines
    lines.append(_lowest(study, sound, "cost", "Lowest cost"))
    lines.append(_lowest(study, sound, "mean_flow", "Shortest mean flow"))
    if study.setting == "robots":
        lines += _fleet_needed(study, sound)
    return lines


def _sizes_chosen(study: Study, best: BestR) -> list[str]:
    chosen = ", ".join(f"{row.r} for {study.label(row)}" for row in study.rows)
    lines = [f"The best r by {FIGURES[best.figure].title.lower()}: {chosen}."]
    largest = max((size for size in best.sizes if isinstance(size, int)), default=None)
    if any(row.r == largest for row in study.rows):
        lines.append(f"No r above {largest} was tried, and a larger one may be better. See --r.")
    return lines


def _lowest(study: Study, rows: list[Row], figure: str, title: str) -> str:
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


def _fleet_needed(study: Study, rows: list[Row]) -> list[str]:
    by_size = sorted(rows, key=lambda row: len(row.site.settings.robots))
    shortest = min(row.spread("mean_flow").mean for row in rows)
    quick = next(r for r in by_size if r.spread("mean_flow").mean <= shortest * (1 + _CLOSE_ENOUGH))
    lines = [f"Smallest fleet within {_CLOSE_ENOUGH:.0%} of that flow: {study.label(quick)}."]
    punctual = [row for row in by_size if row.spread("missed").max == 0]
    if not punctual:
        lines.append("No fleet in this range met every window on every seed.")
    elif len(punctual) < len(rows):
        lines.append(f"Smallest fleet that met every window: {study.label(punctual[0])}.")
    return lines
