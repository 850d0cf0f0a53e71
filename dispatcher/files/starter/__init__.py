"""The files that `podwave init` writes."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import ValidationError

from dispatcher.files.overrides import apply_override
from dispatcher.files.site_file import build_site
from dispatcher.files.starter.editing import at_the_top, in_section, template, toml, with_floor
from dispatcher.site.drawing import USUAL_PHYSICS, Cell, Drawing
from dispatcher.site.made_up_orders import FOR_ORDERS, PUT_WALL, Shop, make_orders, make_stock
from dispatcher.site.settings import FloorSettings

__all__ = ["drawn_files", "starter_files"]

MAP, PODS = "floor.map", "pods.csv"
TASKS_FOR_A_STATION = 30
ORDERS_FOR_A_STATION = 60
POPULAR = 0.5  # the chance that a task is for a pod that an earlier one wants


def starter_files(folder: Path, overrides: Sequence[str]) -> dict[str, str]:
    """The text of each file by its name, with the overrides written into the site."""
    site = _overridden(template("site.toml"), overrides, folder)
    return {"site.toml": site, "tasks.csv": template("tasks.csv")}


def drawn_files(
    folder: Path, overrides: Sequence[str], drawing: Drawing, *, orders: bool = False
) -> dict[str, str]:
    """The same for a drawn floor, with real motion and under traffic control."""
    cell, site = _cell_size(overrides), template("site.toml")
    for key, places in drawing.site_keys(cell).items():
        walls = PUT_WALL if orders and key == "stations" else {}
        site = at_the_top(site, key, toml([place | walls for place in places]))
    for key, setting in FOR_ORDERS.items() if orders else ():
        site = in_section(site, "dispatch", key, toml(setting))
    floor = f'# P is storage, @ is blocked, and an arrow is one-way.\nmap = "{MAP}"\n'
    floor += f'# Where each pod stands at first. Other P cells are free.\npods = "{PODS}"\n'
    pods = drawing.sample_pods()
    rows = (f"{pod},{_position(place, cell)}" for pod, place in pods.items())
    floor_files = {MAP: drawing.map_text, PODS: "\n".join(["pod,x,y", *rows, ""])}
    site = with_floor(site, f"{floor}cell_size = {cell}\n")
    for key, value in USUAL_PHYSICS.items():
        site = in_section(site, "fleet", key, toml(value))
    site += "\n[traffic]\ncontrol = true\n"
    site += "# clearance = 0.8            # the minimum distance between two robots\n"
    with TemporaryDirectory() as draft:  # nothing goes into the folder until all is well
        for name, text in floor_files.items():
            Path(draft, name).write_text(text)
        paths = {"map": str(Path(draft, MAP)), "pods": str(Path(draft, PODS))}
        site = _overridden(site, overrides, folder, **paths)
    work = (
        _sample_orders(drawing, pods)
        if orders
        else {"tasks.csv": _sample_tasks(drawing, pods, cell)}
    )
    return {"site.toml": site, **work, **floor_files}


def _cell_size(overrides: Sequence[str]) -> float:
    """The drawing's places must be scaled before the site can be read."""
    data: dict[str, Any] = {}
    for override in overrides:
        if override.strip().startswith("floor.cell_size"):
            apply_override(data, override)
    try:
        return FloorSettings(**data["floor"]).cell_size if data else 1
    except ValidationError:
        return 1  # reading the site will say what is wrong


def _sample_orders(drawing: Drawing, pods: Mapping[str, Cell]) -> dict[str, str]:
    stations = len(drawing.stations)
    count = ORDERS_FOR_A_STATION * stations
    shop = Shop(len(pods), count, backlog=count // 2, gap=20 / stations)
    stock = make_stock(shop, list(pods), seed=1)
    lines = (
        f"{order.order},{line.sku},{line.units},{arrival:.10g},{order.latest:.10g}"
        for arrival, order in make_orders(shop, stock, seed=1)
        for line in order.lines
    )
    counts = (f"{one.pod},{one.sku},{one.units}" for one in stock)
    return {
        "orders.csv": "\n".join(["order,sku,units,arrival,latest", *lines, ""]),
        "stock.csv": "\n".join(["pod,sku,units", *counts, ""]),
    }


def _sample_tasks(drawing: Drawing, pods: Mapping[str, Cell], cell: float) -> str:
    random, stations, names = Random(1), len(drawing.stations), list(pods)
    wanted: list[str] = []
    for _ in range(TASKS_FOR_A_STATION * stations):
        wanted.append(random.choice(wanted if wanted and random.random() < POPULAR else names))
    places = (_position(pods[pod], cell) for pod in wanted)
    rows = (f"T{n + 1},{at},S{n % stations + 1},{wanted[n]}" for n, at in enumerate(places))
    return "\n".join(["task_id,x,y,station,pod", *rows, ""])


def _position(place: Cell, cell: float) -> str:
    return f"{place[0] * cell:.10g},{place[1] * cell:.10g}"


def _overridden(site: str, overrides: Sequence[str], folder: Path, **floor: str) -> str:
    data = tomllib.loads(site)
    data["floor"] |= floor
    before, after = (
        build_site(data, changes, folder).settings.model_dump(exclude_unset=True)
        for changes in ([], overrides)
    )
    for name, table in after.pop("robot_types", {}).items():
        for inner, setting in table.items():
            site = in_section(site, f"robot_types.{toml(name)}", inner, toml(setting))
    for key, value in after.items():
        if isinstance(value, dict):
            for inner, setting in value.items():
                if setting != before.get(key, {}).get(inner):
                    site = in_section(site, key, inner, toml(setting))
        elif value != before.get(key):
            site = at_the_top(site, key, toml(value))
    return site
