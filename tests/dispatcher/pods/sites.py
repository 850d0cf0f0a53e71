"""Sites with a table of pods."""

from dataclasses import replace

from dispatcher.files.floor_file import with_storage
from dispatcher.overview.pods import pods_today
from dispatcher.site.pod_table import PodTable
from solver.model import Point
from tests.dispatcher.core.desk import Desk, site_with


def with_pods(site, pods, free=(), storage="free", **bins):
    """`pods` are the places of P1, P2 and so on."""
    named = {f"P{number}": Point(*map(float, at)) for number, at in enumerate(pods, 1)}
    table = PodTable(named, [*named.values(), *(Point(*map(float, at)) for at in free)], **bins)
    site = replace(site, floor=with_storage(site.floor, table), pods=table)
    return site.changed(floor={"pods": "generated"}, dispatch={"storage": storage})


FAR, FARTHER, NEAR, ASIDE = (40, 10), (42, 10), (4, 10), (60, 40)


def desk_with_pods(robots=1, free=(NEAR,), storage="free", can=None, bins=None, **settings):
    """An open floor with P1 and P2 far from the station, and a free place near it."""
    site = with_pods(site_with(robots, **settings), [FAR, FARTHER], free, storage, **bins or {})
    return Desk(site, can=can)


def table(desk):
    return {row.pod: (row.x, row.y) for row in pods_today(desk.state).pods if row.pod}


def place_of(command):
    return command.x, command.y


def pick(desk, task_id, seconds=10):
    desk.answer(desk.last("fetch", task_id=task_id), "lifted", "arrived")
    desk.wait(seconds)
    desk.report("picked", task_id=task_id)
