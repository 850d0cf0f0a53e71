"""What limits a site in one run, judged by where the robots' and the pickers' time went."""

from dispatcher.offline.run_report import RunReport
from dispatcher.offline.studies.backlog import backlog_growth, is_spread_out, waits_of

BUSY, SATURATED = 0.7, 0.85  # shares of all the time
MUCH = 0.25  # of the time in which robots have work


def limit_of(run: RunReport) -> str:
    """In words that follow "the limit is"."""
    station = max(run.stations, key=lambda one: one.picker_utilisation)
    picker, use = station.picker_utilisation, run.time_use
    robots = 1 - use.get("idling", 0.0)
    both = f"the robots are busy {robots:.0%} of the time, and the busiest picker {picker:.0%}"
    if picker >= min(SATURATED, max(robots, BUSY)):
        return f"the picker of {station.id}, who is busy {picker:.0%} of the time"
    queueing, traffic = (
        use.get(n, 0.0) / (robots or 1) for n in ("queueing", "waiting_in_traffic")
    )
    if queueing >= max(MUCH, traffic):
        cure = "; a longer lane admits more robots" * bool(run.room_wait)
        return f"the stations' queues, which take {queueing:.0%} of the robots' working time{cure}"
    if traffic >= MUCH:
        return f"traffic, which takes {traffic:.0%} of the robots' working time"
    if robots >= BUSY:
        return f"the fleet ({both})"
    if is_spread_out([arrival for arrival, _ in waits_of(run)]) and not backlog_growth(run):
        return f"the rate at which work arrives ({both})"
    return f"how much work may be under way at once ({both}); see dispatch.group_size"
