import pytest

from adapters.simulation.track import Mark
from solver.motion import RobotType
from tests.track_audit import audit_clearance, audit_motion

EAST = [(0, -5, 0), (10, 5, 0)]


@pytest.mark.parametrize(
    ("other", "metres", "time"),
    [
        ([(0, 0, -5), (10, 0, 5)], 0, 5),  # they cross far from any mark
        ([(0, 0, -5), (1, 0, -5), (11, 0, 5)], 0.707, 5.5),
        ([(0, 2, 0.5)], 0.5, 7),  # it never moves
        ([(0, 5, 9), (20, 5, 9), (28.75, 5, 0.25)], 0.25, 28.75),  # after the first has stopped
    ],
)
def test_the_closest_approach_is_found_between_marks(other, metres, time):
    tracks = {"A": EAST, "far": [(0, 50, 50)], "B": other}
    audit_clearance(tracks, metres)
    with pytest.raises(AssertionError, match=f"A and B: {metres:.3f} m apart at {time:.2f}"):
        audit_clearance(tracks, metres + 0.01)


def test_a_meeting_is_found_in_a_fleet_that_is_audited_period_by_period():
    tracks = {f"R{n}": [(0, 0, 9 * n), (100, 50, 9 * n)] for n in range(40)}
    audit_clearance(tracks, 1)
    with pytest.raises(AssertionError, match=r"R7 and B: 0.500 m apart at 60.00"):
        audit_clearance(tracks | {"B": [(0, 30, 63.5)]}, 1)


@pytest.mark.parametrize(
    ("times", "fault"),
    [((2, 3, 5), None), ((1.9, 3, 5), "drives"), ((2, 2.9, 5), "turns"), ((2, 3, 4.9), "drives")],
)
def test_a_track_may_not_be_quicker_than_the_physics(times, fault):
    robot = RobotType(speed=1.5, acceleration=1, turn_time=1)
    places = (0, 0), (1, 0), (1, 0), (1, 1)
    track = [Mark(time, *at, False) for time, at in zip((0, *times), places, strict=True)]
    if fault:
        with pytest.raises(AssertionError, match=f"{fault} too fast"):
            audit_motion(robot, track)
    else:
        audit_motion(robot, track)
