"""What limits a site in one run, judged by where the robots' and the pickers' time went."""

from dispatcher.offline.run_report import RunReport
from dispatcher.offline.studies.backlog import backlog_growth, waits_of

# Shares of the time.
BUSY, SATURATED, MUCH_QUEUEING, MUCH_TRAFFIC = 0.7, 0.85, 0.25, 0.2


def limit_of(run: RunReport) -> str:
    """In words that follow "the limit is"."""
    station = max(run.stations, key=lambda one: one.picker_utilisation)
    picker, use = station.picker_utilisation, run.time_use
    robots = 1 - use.get("idling", 0.0)
    both = f"the robots are busy {robots:.0%} of the time, and the busiest picker {picker:.0%}"
    if picker >= min(SATURATED, max(robots, BUSY)):
        return f"the picker of {station.id}, who is busy {picker:.0%} of the time"
    if robots < BUSY:
        arrivals = {arrival for arrival, _ in waits_of(run)}
        if len(arrivals) > 1 and not backlog_growth(run):
            return f"the rate at which work arrives ({both})"
        return f"how much work may be under way at once ({both}); see dispatch.group_size"
    if (queueing := use.get("queueing", 0.0)) >= MUCH_QUEUEING:
        cure = "; a longer lane admits more robots" * bool(run.room_wait)
        return f"the way through the stations, where robots queue {queueing:.0%} of the time{cure}"
    if (traffic := use.get("waiting_in_traffic", 0.0)) >= MUCH_TRAFFIC:
        return f"traffic, in which robots wait {traffic:.0%} of the time"
    return f"the fleet ({both})"
