import pytest

from dispatcher.errors import InputError
from dispatcher.files.site_file import load_site
from solver.motion import RobotType

SITE = """
name = "mixed"
stations = [{ id = "S1", x = 0, y = 0 }]
robots = [{ id = "R1", x = 0, y = 5 }, { id = "R2", x = 9, y = 5, type = "old" }]
fleet = { speed = 1.5, acceleration = 0.8, lift_time = 3 }

[robot_types.old]
speed = 1
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    return tmp_path / "site.toml"


def test_a_type_takes_what_it_leaves_out_from_the_fleet(path):
    fleet = load_site(path, ["fleet.turn_time=2", "robot_types.old.lift_time=5"]).fleet
    assert fleet.of("R1").robot == RobotType(1.5, 3, acceleration=0.8, turn_time=2)
    assert fleet.of("R2").robot == RobotType(1, 5, acceleration=0.8, turn_time=2)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("robots.R1.type=olf", "'olf' is not a robot type.*old"),
        ("robot_types.old.sped=1", "sped.*speed"),
        ("robot_types.old.acceleration=0", "acceleration"),
        ("robot_types.old.speed=true", "speed"),
        ("fleet.deceleration=-1", "deceleration"),
        ("fleet.turn_time=nan", "turn_time"),
        ("robot_types=3", "robot_types"),
    ],
)
def test_a_mistake_is_named(path, change, words):
    with pytest.raises(InputError, match=words):
        load_site(path, [change])
