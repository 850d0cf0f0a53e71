"""A robot has `arrived` when it enters a lane, but its pick cannot begin there."""

from random import Random

import pytest

from tests.dispatcher.traffic.floors import drawn, site_on
from tests.dispatcher.traffic.shift import Shift

FLOOR = ("v<.....", *["v@..PP."] * 6, ">>.....")


def test_a_pick_is_expected_at_one_time_before_in_and_after_the_lane():
    shift = Shift(site_on(drawn(*FLOOR), [(0, 7)], [(4, 1)]), Random(0))
    shift.run(1)
    shift.request(task_id="T", x=4, y=2)
    task, expected = shift.state.tasks["T"], {}
    while task.picked is None:
        expected[task.state, task.arrived is not None] = shift.core.forecast()["T"].picked
        shift.run(0.5)
    for moment in ("carrying", False), ("carrying", True), ("queued", True):
        assert expected[moment] == pytest.approx(task.picked, abs=0.6)
