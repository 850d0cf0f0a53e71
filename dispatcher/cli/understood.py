"""What `podwave check` understood of a site and a task file."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from pydantic_core import to_json
from rich import box
from rich.table import Table

from dispatcher.cli.terminal import counted, duration, out, plain, warn
from dispatcher.files.problems import listing
from dispatcher.files.task_file import TaskFile
from dispatcher.protocol.orders import Order
from dispatcher.protocol.requests import Malformed, Received, Recording, Submit
from dispatcher.site import Site
from dispatcher.site.orders import NEEDS_SHARED_TRIPS, bin_of, located
from solver.model import Task

FIRST_ROWS = 5

Lanes = dict[str, int]  # how many robots each station admits, under traffic control


def print_json(site: Site, file: TaskFile | None, lanes: Lanes | None) -> None:
    """Only the meaning, so that two spellings of the same tasks print the same."""
    understood: dict[str, Any] = {"site": site.settings}
    if site.pods:
        understood["pods"] = {pod: list(at) for pod, at in site.pods.pods.items()}
        understood["free_places"] = sorted(
            at for at in site.pods.places if not site.pods.pod_at(at)
        )
        understood["bins"] = {**site.pods.placed_bins, **site.pods.named_bins}
        understood["faces"] = site.pods.faces
    if lanes:
        understood["lanes"] = lanes
    if file:
        understood |= {
            "start": file.recording.start,
            "tasks": [_row(site, received) for received in file.recording.requests],
        }
        if file.recording.stock:
            understood["stock"] = [
                one.model_dump(exclude={"type", "counted"}, exclude_none=True)
                | bin_of(site, one)._asdict()
                for one in file.recording.stock
            ]
        _print_notes(site, file)
    print(to_json(understood, inf_nan_mode="strings", ensure_ascii=True).decode())


def print_words(site: Site, file: TaskFile | None, lanes: Lanes | None) -> None:
    """Describe the site and the file to a person."""
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="bold")
    facts.add_column(overflow="fold")
    about_file = _about_file(site, file) if file else ()
    for label, fact in (*_about_site(site), *_about_traffic(site, lanes), *about_file):
        facts.add_row(label, plain(fact))
    out.print(facts)
    if file:
        _print_first_rows(site, file.recording.requests[:FIRST_ROWS])
        _print_notes(site, file)
    out.print("\nNo problems found.", style="green")


def print_remarks(site: Site) -> None:
    """On what a layout holds that is not obeyed."""
    warn(f"note: {site.settings.floor.map}: {remark}" for remark in site.remarks)


def _row(site: Site, received: Received) -> dict[str, Any]:
    request = received.request
    assert not isinstance(request, Malformed)
    request = site.locate(request) if isinstance(request, Submit) else request
    request = located(site, request) if isinstance(request, Order) else request
    fields = request.model_dump(exclude_none=True)
    name = "task_id" if "task_id" in fields else "order"
    return {name: fields[name], "arrival": received.arrival} | fields


def _about_site(site: Site) -> Iterator[tuple[str, str]]:
    settings, floor, dispatch = site.settings, site.settings.floor, site.settings.dispatch
    numbers = {noun: len(getattr(settings, f"{noun}s")) for noun in ("station", "robot", "charger")}
    counts = ", ".join(counted(number, noun) for noun, number in numbers.items() if number)
    size = f", {floor.width:g} x {floor.height:g} m" if floor.width and floor.height else ""
    yield "Site", f"{site.name}: {counts}"
    yield "Floor", f"the map {floor.map}" if floor.map else f"open{size}"
    if edges := site.layout.edges.values():
        limits = sum(edge.max_speed is not None for edge in edges)
        curves = sum(len(edge.course) > 2 for edge in edges)
        parts = [counted(len(site.layout.nodes), "node"), counted(len(edges), "edge")]
        parts += [f"{limits:,} with a speed limit"] if limits else []
        parts += [f"{curves:,} curved"] if curves else []
        yield "Layout", ", ".join(parts)
    if site.places:
        yield "Places", f"{len(site.places):,}, such as {next(iter(site.places))}"
    if pods := site.pods:
        free, bins = len(pods.places) - len(pods.pods), len(pods.named_bins) + len(pods.placed_bins)
        counts = ", ".join([counted(len(pods.pods), "pod"), counted(free, "free place")])
        yield (
            "Storage",
            f"{dispatch.storage}: {counts}" + (f", {counted(bins, 'bin')}" * bool(bins)),
        )
    yield "Dispatch", f"{dispatch.policy}, group size {dispatch.group_size}, by {dispatch.order}"
    if dispatch.trips == "single" and any(s.slots or s.unit_time for s in settings.stations):
        yield "Orders", f"are rejected, because {NEEDS_SHARED_TRIPS}"


def _about_traffic(site: Site, lanes: Lanes | None) -> Iterator[tuple[str, str]]:
    if lanes:
        clearance = site.settings.traffic.clearance
        yield "Traffic", f"the floor is safe for this fleet, at a clearance of {clearance:g} m"
        sizes = {size: [s for s in lanes if lanes[s] == size] for size in sorted({*lanes.values()})}
        alike = (f"{', '.join(sizes[n])}: {counted(n, 'robot')} a lane" for n in sizes)
        yield "Lanes", "; ".join(alike)
    elif site.settings.floor.map:
        yield "Traffic", "not controlled; to check the floor for it, add --set traffic.control=true"


def _about_file(site: Site, file: TaskFile) -> Iterator[tuple[str, str]]:
    recording = file.recording
    columns = (name if name == own else f"{name} from {own}" for name, own in file.columns.items())
    kinds = Counter(_row(site, received)["type"] for received in recording.requests)
    changes = [counted(kinds[kind], kind) for kind in ("update", "cancel", "move") if kinds[kind]]
    tasks = [task for _, task in recording.submissions]
    windows = sum(task.earliest is not None or task.latest is not None for task in tasks)
    if file.form:
        yield "Task file", file.form
        yield "Columns", ", ".join(columns)
    if recording.stock or recording.customer_orders:
        yield from _about_orders(recording, changes)
        return
    yield "Tasks", ", ".join([f"{len(tasks):,}", f"{windows:,} with a window", *changes])
    if tasks:
        xs, ys = zip(*(site.locate(task).at for task in tasks), strict=True)
        yield "Pods", f"x from {min(xs):g} to {max(xs):g}, y from {min(ys):g} to {max(ys):g}"
        yield "Arrivals", _arrivals(recording)


def _about_orders(recording: Recording, changes: list[str]) -> Iterator[tuple[str, str]]:
    if orders := [order for _, order in recording.customer_orders]:
        lines = [line for order in orders for line in order.lines]
        sizes = counted(len(lines), "line"), counted(sum(line.units for line in lines), "unit")
        due = f"{sum(order.latest is not None for order in orders):,} with a deadline"
        yield "Orders", ", ".join([f"{len(orders):,}", *sizes, due, *changes])
        yield "Arrivals", _arrivals(recording)
    if stock := recording.stock:
        units, articles = sum(one.units for one in stock), len({one.sku for one in stock})
        places = counted(len({(one.pod, one.place) for one in stock}), "place")
        yield "Stock", f"{counted(units, 'unit')} of {counted(articles, 'article')}, in {places}"


def _scarce(recording: Recording) -> list[str]:
    """The articles of which the orders want more than the stock has."""
    left = Counter[str]()
    for stock in recording.stock:
        left[stock.sku] += stock.units
    for _, order in recording.customer_orders:
        for line in order.lines:
            left[line.sku or ""] -= 0 if line.is_placed else line.units
    return [sku for sku, units in left.items() if units < 0]


def _arrivals(recording: Recording) -> str:
    first, last = recording.requests[0].arrival, recording.requests[-1].arrival
    span = f"from {duration(first)} to {duration(last)}" if last else "all at time 0"
    start = recording.start
    return f"{span}; time 0 is {start.day} {start:%B %Y, %H:%M:%S %Z}".strip() if start else span


def _print_first_rows(site: Site, requests: list[Received]) -> None:
    rows: list[dict[str, Any]] = [
        {"line": received.entry} | _row(site, received) for received in requests
    ]
    names = list(dict.fromkeys(name for row in rows for name in row))
    if all(row["type"] in ("submit", "order") for row in rows):
        names = [name for name in names if name != "type"]
    table = Table(*names, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for row in rows:
        if "lines" in row:
            goods = (
                f"{one['units']} {one.get('sku') or one.get('place') or one['pod']}"
                for one in row["lines"]
            )
            row["lines"] = listing(goods)
        cells = (row.get(name, "") for name in names)
        table.add_row(*(plain(c) if isinstance(c, str) else f"{c:.12g}" for c in cells))
    if rows:
        out.print()
        out.print(table)


def _print_notes(site: Site, file: TaskFile) -> None:
    submissions = file.recording.submissions
    tasks = (site.task(submit, at) for at, submit in submissions if submit.latest is not None)
    doomed = [task.id for task in tasks if _soonest_pick(site, task) > task.window.latest]
    late = f"no robot can meet the window of {counted(len(doomed), 'task')}: {listing(doomed)}"
    notes = [*file.notes, *[late] * bool(doomed)]
    if (scarce := _scarce(file.recording)) and file.recording.stock:
        notes.append(f"some orders will wait, as the stock has too little of {listing(scarce)}")
    elif scarce:
        notes.append("these orders need stock; a replay takes it from --stock FILE")
    warn(f"note: {note}" for note in notes)


def _soonest_pick(site: Site, task: Task) -> float:
    """With a robot already under the pod, and no queue."""
    station = site.stations[task.station]
    service = station.service if task.service is None else task.service
    return task.arrival + site.times.carry(task.at, station.at) + service
