import pytest

from tests.track_audit import audit_clearance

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
