"""The views as tables that fit 80 columns."""

import shlex
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from dispatcher.cli.terminal import duration, plain
from dispatcher.overview.views import (
    Activity,
    ChargerView,
    OrderDetail,
    OrdersView,
    OrderView,
    Overview,
    PodView,
    RobotView,
    StationView,
    TableView,
    TaskDetail,
    TaskView,
)
from dispatcher.store.reading import StoredSite

_ACTIVITIES: dict[Activity, Text] = {
    "trouble": Text("in trouble", "bold red"),
    "offline": Text("offline", "red"),
    "halted": Text("halted", "bold yellow"),
    "parked": Text("parked", "yellow"),
    "removed": Text("removed", "dim"),
    "paused": Text("paused", "yellow"),
    "empty": Text("to a pod", "cyan"),
    "loaded": Text("to a station", "blue"),
    "queueing": Text("queueing", "yellow"),
    "picking": Text("being picked", "green"),
    "returning": Text("returning", "magenta"),
    "charging": Text("charging", "green"),
    "idle": Text("idle", "dim"),
}

_HALTS = {
    "stopping": "still stopping",
    "unable": "cannot be halted",
    "out_of_touch": "out of touch",
}
_USUAL = "under_way", "on_wall", "in_line", "no_slot"
_ORDER_TOTALS = {
    "order_done": "done",
    "late_orders": "of them late",
    "order_cancelled": "cancelled",
}

Row = Sequence[str | Text | None]
Troubled = RobotView | ChargerView | PodView | TableView
View = TypeVar("View")


@dataclass(frozen=True)
class Tables:
    """Draws a site's overview, or one task's details."""

    site_path: Path
    now: float
    rows: int | None  # the most in one table

    def site(self, overview: Overview, stored: StoredSite) -> RenderableType:
        waiting = any(robot.waits for robot in overview.robots)
        return _spaced(
            Group(*_summary(overview, stored)),
            self._attention(overview),
            self._table(
                ["Station", "Waiting", "Open group", "Queue"], overview.stations, _station_row
            ),
            self._table(
                ["Robot", "State", "At", "Battery", "Task", *["Waits"] * waiting],
                overview.robots,
                _robot_row,
            ),
            self._table(["Charger", "State", "Robot"], overview.chargers, _charger_row),
            self._table(
                ["At risk", "Window", "Due", "Pick", "Late by"], overview.at_risk, self._risk_row
            ),
            self._orders(overview.orders) if overview.orders else None,
            self._table(["Task", "Station", "Pick", "Why"], overview.tasks, self._task_row),
        )

    def order(self, detail: OrderDetail) -> RenderableType:
        order = detail.order
        facts = {
            "Why": order.explanation,
            "Station": order.station
            and order.station + (f", slot {order.slot}" if order.slot else ""),
            "Latest": self._due(order),
            "Priority": None if order.priority is None else f"{order.priority:g}",
            "Tasks": " ".join(detail.tasks),
        }
        lines = [
            (line.sku, line.place or line.pod, f"{line.units:,}", f"{line.picked:,}")
            for line in detail.lines
        ]
        return _spaced(
            _grid(["Order", f"{order.order}: {order.stage}"], [f for f in facts.items() if f[1]]),
            _grid(["Article", "From", "Units", "Picked"], lines),
            _grid(["History", ""], [(self._clock(m.time), m.what) for m in detail.history]),
        )

    def task(self, detail: TaskDetail) -> RenderableType:
        task = detail.task
        kind, place = "hard" if task.hard else "soft", f"{task.x:g},{task.y:g}"
        facts: dict[str, str | Text | None] = {
            "Why": task.explanation,
            "Pick": None if task.reason == "finished" else self._pick(task),
            "Pod": task.pod if task.pod == place else f"{task.pod} at {place}",
            "Face": task.face,
            "Order": task.order and f"{task.order}: {task.units:,} of {task.sku or 'its line'}",
            "Moves to": task.target and f"{task.target.x:g},{task.target.y:g}",
            "Station": task.station + ("" if task.group is None else f", group {task.group}"),
            "Robot": task.robot,
            "Priority": None if task.priority is None else f"{task.priority:g}",
            "Earliest": None if task.earliest is None else f"{self._clock(task.earliest)} ({kind})",
            "Latest": None
            if task.latest is None
            else f"{self._clock(task.latest)} ({kind})" + ", missed" * task.late,
        }
        history, plan = (
            [(self._clock(moment.time), moment.what) for moment in moments]
            for moments in (detail.history, detail.plan)
        )
        return _spaced(
            _grid(["Task", f"{task.task_id}: {task.stage}"], [f for f in facts.items() if f[1]]),
            _grid(["History", ""], history),
            _grid(["Plan", ""], plan) if plan else None,
        )

    def _table(
        self, headers: Sequence[str], views: Sequence[View], row: Callable[[View], Row]
    ) -> RenderableType | None:
        shown = views[: self.rows]
        table = _grid(headers, [row(view) for view in shown])
        if rest := len(views) - len(shown):
            return Group(table, Text(f"and {rest:,} more; --all lists them", "dim"))
        return table if shown else None

    def _attention(self, overview: Overview) -> RenderableType | None:
        """Robots with one cause share a line, so that a fleet that is off takes only one."""
        causes: dict[str, list[Troubled]] = {}
        robots = sorted(overview.robots, key=lambda robot: robot.stuck_pod is None)
        views: list[Troubled] = [*filter(None, [overview.table]), *overview.pods]
        views += [*overview.chargers, *robots]
        for view in views:
            if cause := _cause(view):
                causes.setdefault(cause, []).append(view)
        return self._table(["Attention", "Cause"], list(causes.values()), self._attention_row)

    def _attention_row(self, views: Sequence[Troubled]) -> Row:
        first = views[0]
        cause = Text(plain(_cause(first) or ""), "red" if first.trouble else "yellow")
        advice, *commands = (first.cure or "").split("\npodwave ")
        if advice:
            cause.append(f"\n{plain(advice)}", "default")
        for command in commands:
            ready = command.replace("SITE", shlex.quote(str(self.site_path)), 1)
            cause.append(f"\npodwave {plain(ready)}", "bold default")
        kind = "pod " if isinstance(first, PodView) else ""
        return kind + _few([view.id for view in views], 3), cause

    def _orders(self, orders: OrdersView) -> RenderableType | None:
        """Those that need attention come first."""
        listed = sorted(orders.listed, key=lambda order: order.reason in _USUAL and not order.late)
        return self._table(["Order", "Picked", "Due", "Why"], listed, self._order_row)

    def _order_row(self, order: OrderView) -> Row:
        return order.order, f"{order.picked:,}/{order.units:,}", self._due(order), order.explanation

    def _due(self, order: OrderView) -> Text | None:
        if order.latest is None:
            return None
        return Text(self._clock(order.latest) + " late" * order.late, "red" if order.late else "")

    def _task_row(self, task: TaskView) -> Row:
        return task.task_id, task.station, self._pick(task), task.explanation

    def _risk_row(self, task: TaskView) -> Row:
        due, pick = task.latest or 0.0, task.expected_pick
        window = Text("hard", "red") if task.hard else "soft"
        late = None if pick is None else duration(pick - due)
        return task.task_id, window, self._clock(due), self._pick(task), late

    def _pick(self, task: TaskView) -> Text:
        if task.expected_pick is None:
            return Text("unknown", "dim")
        about = "~" if task.estimated else ""
        return Text(about + self._clock(task.expected_pick), "red" if task.at_risk else "")

    def _clock(self, time: float) -> str:
        try:
            moment = datetime.fromtimestamp(time)
        except (ValueError, OverflowError, OSError):
            return f"{time:.0f}"  # a window may lie outside the calendar
        return f"{moment:%H:%M:%S}" if abs(time - self.now) < 43_200 else f"{moment:%Y-%m-%d %H:%M}"


def _summary(overview: Overview, stored: StoredSite) -> Iterator[Text]:
    leader = Text(f"led by {plain(stored.leader)}", "green") if stored.leader else None
    yield Text.assemble(
        (plain(overview.site), "bold"),
        f" at {datetime.fromtimestamp(overview.time):%H:%M:%S}, ",
        leader or ("no dispatcher leads: start one with podwave serve", "red"),
        (", paused" if overview.paused else "", "bold yellow"),
        (", halted" if overview.halted else "", "bold yellow"),
    )
    stages = "waiting", "stepped aside", "released", "under way"
    endings = "completed", "cancelled", "failed", "rejected"
    totals = {name: overview.totals.get(name, 0) for name in endings}
    activities = Counter(robot.state for robot in overview.robots)
    yield _counts("Backlog", dict(zip(stages, astuple(overview.backlog), strict=True)))
    reasons = Counter(task.reason.replace("_", " ") for task in overview.tasks)
    if reasons and not stored.excerpt:
        yield _counts("Reasons", dict(reasons.most_common()))
    yield _counts("So far", totals | {"missed their window": overview.totals.get("missed", 0)})
    yield _counts("Robots", {words.plain: activities[name] for name, words in _ACTIVITIES.items()})
    if orders := overview.orders:
        counts = {"started": orders.started, "waiting": orders.waiting}
        counts |= {"with no stock": orders.no_stock}
        counts |= {words: overview.totals.get(name, 0) for name, words in _ORDER_TOTALS.items()}
        yield _counts("Orders", counts)
    for progress, words in _HALTS.items():
        if names := [robot.id for robot in overview.robots if robot.halt == progress]:
            yield Text.assemble(
                (f"{'Halt':9}", "dim"), (plain(f"{words}: {_few(names, 10)}"), "red")
            )
    for area in overview.areas:
        style = "green" if area.state == "clear" else "yellow"
        yield Text.assemble(
            (f"{'Closed':9}", "dim"), (plain(f"{area.id}: {area.explanation}"), style)
        )
    if overview.slow_legs:
        yield Text(
            f"Legs take {overview.slow_legs:g} times as long as the site file predicts. Unless the "
            "floor is crowded, correct fleet.speed, loaded_speed, acceleration, turn_time and "
            "lift_time.",
            "yellow",
        )
    if any(stored.unread.values()):
        yield _counts("Unread", {f"in {name}": count for name, count in stored.unread.items()})
    if stored.lost_entries:
        yield Text(f"{stored.lost_entries:,} stream entries were deleted unread", "bold red")


def _counts(name: str, counts: dict[str, int]) -> Text:
    listed = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    return Text.assemble((f"{name:9}", "dim"), listed or "none")


def _cause(view: Troubled) -> str | None:
    return view.trouble or (view.says if isinstance(view, RobotView) else None)


def _station_row(station: StationView) -> Row:
    name = Text(plain(station.id))
    if station.state != "working":
        name.append(" drained" if station.drained else f" {station.state}", "red")
    taken = _few([place.task_id for place in station.places], 5)
    group = f"{station.group} ({len(station.places)}/{station.group_size}) {taken}"
    queue = station.trouble or _few([place.robot or place.task_id for place in station.queue], 5)
    return name, f"{station.waiting:,}", group, queue


def _robot_row(robot: RobotView) -> Row:
    battery = None if robot.battery is None else f"{robot.battery:.0f}%"
    return (
        robot.id,
        _ACTIVITIES[robot.state],
        None if robot.state == "removed" else f"{robot.x:.1f}, {robot.y:.1f}",
        battery,
        robot.task_id,
        *([robot.waits.removeprefix("waits ")] if robot.waits else []),
    )


def _charger_row(charger: ChargerView) -> Row:
    return charger.id, charger.state, charger.robot


def _few(names: Sequence[str], most: int) -> str:
    return " ".join(names[:most]) + (f" +{len(names) - most}" if len(names) > most else "")


def _grid(headers: Sequence[str], rows: Sequence[Row]) -> Table:
    """Long names fold, since a cut id is of no use."""
    columns = [Column(Text(plain(header)), overflow="fold") for header in headers]
    table = Table(*columns, box=None, pad_edge=False, header_style="bold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) if isinstance(cell, str) else cell for cell in row))
    return table


def _spaced(*parts: RenderableType | None) -> RenderableType:
    return Group(*[line for part in parts if part for line in (part, "")][:-1])
