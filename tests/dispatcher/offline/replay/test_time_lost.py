"""The figures of a replay under traffic control, against what the tracks alone show."""

from itertools import pairwise
from math import dist

import pytest

from dispatcher.files.site_file import build_site
from dispatcher.offline.pages.playback_data import playback_data
from dispatcher.offline.replay import replay
from dispatcher.protocol.requests import Received, Recording, Submit
from dispatcher.site.drawing import draw_floor

LIFT = 3


def busy_floor(folder, robots=8, tasks=16, *overrides):
    """One station, whose lane holds fewer robots than are sent to it."""
    drawing = draw_floor(17, 7, stations=2, robots=robots)
    (folder / "floor.map").write_text(drawing.map_text)
    keys = {
        "name": "busy",
        "floor": {"map": "floor.map"},
        "fleet": {"lift_time": LIFT},
        "dispatch": {"policy": "closest-pair", "group_size": 6},
        "traffic": {"control": True},
    }
    requests = [
        Received(0.0, Submit(task_id=f"T{n}", x=x, y=y, station="S1"), str(n))
        for n, (x, y) in enumerate(drawing.pods[::2][:tasks])
    ]
    return build_site(keys | drawing.site_keys(), overrides, folder), Recording(requests)


def stood(track, start, end):
    spans = ((a.time, b.time) for a, b in pairwise(track) if a[1:3] == b[1:3])
    return sum(max(0, min(b, end) - max(a, start)) for a, b in spans)


def test_a_robot_alone_loses_no_time_and_has_no_queue_wait(tmp_path):
    report = replay(*busy_floor(tmp_path, 1, 3))
    assert all(task.picked - task.arrived > task.service for task in report.tasks)
    assert (report.mean_queue_wait, report.traffic_wait, report.room_wait) == (0, 0, 0)


def test_without_traffic_control_no_time_lost_is_claimed(tmp_path):
    report = replay(*busy_floor(tmp_path, 8, 16, "traffic.control=false"))
    assert report.traffic_wait is report.room_wait is None


@pytest.mark.parametrize("noise", [0, 0.3])
def test_the_halts_are_all_the_standing_but_for_lifts_and_picks(tmp_path, noise):
    report = replay(*busy_floor(tmp_path), noise=noise, filmed=True)
    playback = report.film
    assert min(report.traffic_wait, report.room_wait, playback.seconds("lane")) > 0
    for task in report.tasks:
        halts = [
            h for h in playback.halts.get(task.robot, []) if task.started <= h.start < task.returned
        ]
        picking = task.picked - playback.docked[task.task_id]
        standing = stood(playback.tracks[task.robot], task.started, task.returned)
        waiting = sum(halt.end - halt.start for halt in halts)
        assert waiting == pytest.approx(standing - 2 * LIFT - picking, abs=1e-3)
    legs = (pair for track in playback.tracks.values() for pair in pairwise(track))
    assert report.metres == pytest.approx(sum(dist(a[1:3], b[1:3]) for a, b in legs))


def test_the_queue_wait_is_the_time_stood_in_the_lane(tmp_path):
    report = replay(*busy_floor(tmp_path), filmed=True)
    in_lane = report.film.seconds("lane") / len(report.tasks)
    assert report.mean_queue_wait == pytest.approx(in_lane)


def test_filming_changes_nothing_in_the_report(tmp_path):
    plain, filmed = (replay(*busy_floor(tmp_path), filmed=filmed) for filmed in (False, True))
    assert plain.model_dump_json() == filmed.model_dump_json()


def test_a_long_film_is_cut_but_its_map_is_whole(tmp_path):
    playback = replay(*busy_floor(tmp_path), filmed=True).film
    whole, cut = playback_data(playback, 10**6), playback_data(playback, 100)
    assert whole["until"] is None
    assert sum(map(len, cut["tracks"])) / 3 <= 100 + 2 * len(playback.tracks)
    for kept, track in zip(cut["tracks"], whole["tracks"], strict=True):
        assert kept == track or sum(kept[::3]) >= 1000 * cut["until"]
    assert cut["lost"] == whole["lost"]
