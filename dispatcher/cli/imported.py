"""Imports a floor, and tells what came of it."""

import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.table import Table

from dispatcher.cli.terminal import counted, out, plain, warn
from dispatcher.errors import InputError
from dispatcher.files.outputs import refuse_existing, write_new
from dispatcher.files.problems import listing
from dispatcher.files.site_file import load_site
from dispatcher.importing.graph import Graph
from dispatcher.importing.picture import picture_of
from dispatcher.importing.reading import read_graph
from dispatcher.importing.roles import Roles, choose_roles
from dispatcher.importing.writing import GUESSES, PICTURE, PLACES, SITE, files_of
from dispatcher.traffic.well_formed import WellFormedness
from solver.model import Point

MOST_KINDS = 40  # of things that were left out
MOST_MARKED = 200  # faults, in the picture


def conduct_import(
    file: Path, folder: Path, stations: Sequence[str], starts: Sequence[str], number: int | None
) -> None:
    """The folder is written even if `check` refuses it."""
    graph = read_graph(file, number)
    roles = choose_roles(graph, stations, starts)
    texts = files_of(graph, roles)
    refuse_existing(folder, [*texts, PICTURE])
    write_new(folder, texts)
    objection, unsafe = _verdict(folder / SITE)
    write_new(folder, {PICTURE: picture_of(graph, roles, unsafe)})

    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="bold")
    facts.add_column(overflow="fold")
    for label, fact in (*_about(graph, roles), ("Wrote", f"{', '.join(texts)} in {folder}")):
        facts.add_row(label, plain(fact))
    out.print(facts)
    site = shlex.quote(str(folder / SITE))
    warn(f"note: {note}" for note in graph.notes)
    warn(
        f"note: {GUESSES[key]}, so this is a guess; "
        f"edit `{key}` in {site}, or import with --{key.removesuffix('s')}"
        for key in roles.guessed
    )
    verdict = f"refuses it: {objection}" if objection else "accepts it: the floor is safe."
    for line in f"\n`podwave check {site}` {verdict}".split("\n"):
        out.print(plain(line), style="red" if objection else "green", soft_wrap=True)
    fixed = {place.node for place in (*roles.stations, *roles.chargers)}
    barring = (p for p in graph.places.values() if p.node.at in unsafe and p.node not in fixed)
    if names := listing(place.name for place in barring):
        cure = f"Each row of {PLACES} counts as a pod, so delete those that hold none."
        out.print(plain(f"Unsafe places: {names}. {cure}"))
    marked = ", with the unsafe places in red" * bool(unsafe)
    out.print(plain(f"A picture of the floor{marked}: {folder / PICTURE}"), soft_wrap=True)


def _verdict(path: Path) -> tuple[str | None, set[Point]]:
    try:
        safety = WellFormedness(load_site(path), most=MOST_MARKED)
    except InputError as error:
        return str(error), set()
    return safety.objection(), safety.unsafe_places()


def _about(graph: Graph, roles: Roles) -> Iterator[tuple[str, str]]:
    edges, levels = graph.edges.values(), {node.level for node in graph.nodes.values()}
    pairs = {(edge.start, edge.end) for edge in edges}
    parts = {
        "one-way": sum((edge.end, edge.start) not in pairs for edge in edges),
        "with a speed limit": sum(edge.speed is not None for edge in edges),
        "curved": sum(edge.curve is not None for edge in edges),
    }
    yield "Read", f"{graph.kind}: {graph.name}"
    sizes = [counted(len(graph.nodes), "node"), counted(len(edges), "edge")]
    yield "Layout", ", ".join([*sizes, *(f"{n:,} {words}" for words, n in parts.items() if n)])
    if len(levels) > 1:
        yield "Levels", listing(sorted(filter(None, levels)))
    if cut_off := len(graph.nodes) - len(roles.joined):
        yield "Cut off", f"{counted(cut_off, 'node')}, with no way to or from the first station"
    if graph.places:
        parking = sum("parking" in place.roles for place in graph.places.values())
        yield (
            "Places",
            f"{len(graph.places):,}" + f", of which {parking:,} for parking" * bool(parking),
        )
    for key, places in ("stations", roles.stations), ("robots", roles.robots.values()):
        guess = " (a guess)" * (key in roles.guessed)
        yield key.title(), f"at {listing(place.name for place in places)}{guess}"
    if roles.chargers:
        yield "Chargers", listing(place.name for place in roles.chargers)
    left_out = [f"{words}: {number:,}" for words, number in graph.left_out.items() if number]
    if more := left_out[MOST_KINDS:]:
        left_out[MOST_KINDS:] = [f"and {len(more):,} more kinds"]
    for number, line in enumerate(left_out or ["nothing"]):
        yield "" if number else "Left out", line
