import json
import re
from itertools import pairwise
from math import dist

import pytest

from dispatcher.errors import InputError
from dispatcher.offline.pages.page import write_run_page

MARKUP = "</script><img src=x onerror=alert(1)>$data"


def data_of(path):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', path.read_text())[1])


@pytest.mark.podwave({"name": MARKUP})
def test_a_page_needs_nothing_else_and_holds_no_users_markup(podwave_site, tmp_path):
    podwave_site.submit(MARKUP, 12, 30)
    write_run_page(tmp_path / "page.html", podwave_site.site, podwave_site.run_until_done())
    text = (tmp_path / "page.html").read_text()
    assert "<img" not in text
    assert not re.search(r"https?://|<script[^>]* src=|@import|url\(", text)
    assert data_of(tmp_path / "page.html")["runs"][0]["rows"][0][0] == MARKUP


def test_routes_are_as_long_as_the_legs_took_and_queues_end_at_the_pick_ahead(
    podwave_site, tmp_path
):
    for n in range(9):
        podwave_site.submit(f"T{n}", 8 + 2 * n, 12)
    write_run_page(tmp_path / "page.html", podwave_site.site, podwave_site.run_until_done())
    data = data_of(tmp_path / "page.html")
    tasks = [
        dict(zip(data["runs"][0]["columns"], row, strict=True)) for row in data["runs"][0]["rows"]
    ]
    routes = [list(zip(flat[::2], flat[1::2], strict=True)) for flat in data["routes"]]
    legs = [("started", "lifted"), ("lifted", "arrived"), ("picked", "returned")]
    assert any(task["served"] > task["arrived"] for task in tasks)
    for task in tasks:
        lengths = [sum(dist(*step) for step in pairwise(routes[n])) for n in task["routes"]]
        assert lengths == [task[end] - task[start] for start, end in legs]
        assert task["picked"] - task["served"] == 14


def test_a_path_that_cannot_be_written_is_named(podwave_site, tmp_path):
    with pytest.raises(InputError, match=r"page\.html: cannot be written"):
        write_run_page(tmp_path / "no/page.html", podwave_site.site, podwave_site.run_until_done())
