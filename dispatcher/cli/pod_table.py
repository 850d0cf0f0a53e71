"""The work of `podwave pods` and `podwave confirm`, on the stored table of pods."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from pathlib import Path

from pydantic_core import to_json

from dispatcher.cli.steering import steer, stored_state
from dispatcher.cli.terminal import counted, plain, print_table_text, warn
from dispatcher.errors import InputError
from dispatcher.files.csv_writer import write_csv
from dispatcher.files.pod_table import read_pods
from dispatcher.files.problems import listing
from dispatcher.files.site_file import load_site
from dispatcher.overview.pods import pods_today
from dispatcher.overview.views import PodsToday
from dispatcher.site import Site
from solver.model import Point


def load_site_with_pods(path: Path, overrides: Sequence[str] | None) -> Site:
    site = load_site(path, overrides)
    if site.pods is None:
        raise InputError(f"{path} has no table of pods; name one in floor.pods")
    return site


def print_pods(site: Site, url: str | None, *, as_json: bool) -> None:
    """What is in doubt goes to standard error, and is never given a place."""
    today = _stored_pods(site, url)
    if as_json:
        print(to_json(today, ensure_ascii=True).decode())
    else:
        print_table_text(lambda: write_csv("-", ("pod", "x", "y"), map(astuple, today.pods)))
    if today.doubt:
        warn([plain(f"warning: any of these places may be wrong, because {today.doubt}")])
    for names, why in ((today.in_doubt, "whose place is in doubt"), (today.lost, "declared lost")):
        if names:
            warn([f"note: {counted(len(names), 'pod')} {why}, so not listed: {listing(names)}"])


def confirm_table(site: Site, url: str | None, table: Path | None, by: str | None) -> None:
    """Each pod that the table puts elsewhere is first declared found there."""
    corrections = []
    if table:
        stored = {Point(row.x, row.y): row.pod for row in _stored_pods(site, url).pods}
        true = read_pods(table, site.floor, site.places)
        if missing := sorted({*filter(None, stored.values())} - {*true.values()}):
            raise InputError(f"{table} lacks {listing(missing)}; add each, or declare it lost")
        moved = ((pod, at) for at, pod in true.items() if pod and stored.get(at) != pod)
        corrections = [{"type": "found", "pod": pod, "x": at.x, "y": at.y} for pod, at in moved]
    if corrections:
        steer(site, url, corrections, f"Corrected {counted(len(corrections), 'place')}.", by)
    steer(site, url, [{"type": "confirm"}], "The table of pods is confirmed.", by)


def with_stored_pods(site: Site, url: str | None) -> Site:
    """The site with the pods that were brought in since, so that a task file may name them."""
    if site.pods is None:
        return site
    known = {row.pod: Point(row.x, row.y) for row in _stored_pods(site, url).pods if row.pod}
    # Those of the table come last, since a position means the pod that the table puts there.
    new = {pod: at for pod, at in known.items() if pod not in site.pods.pods}
    return replace(site, pods=replace(site.pods, pods={**new, **site.pods.pods}))


def _stored_pods(site: Site, url: str | None) -> PodsToday:
    return pods_today(stored_state(site, url, briefly=True))
