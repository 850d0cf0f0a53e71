from adapters.simulation.faults import FaultyFleet
from adapters.simulation.fleet import SimulatedFleet
from adapters.simulation.spec import FleetSpec
from solver.motion import RobotType
from solver.travel import TravelTimes
from tests.adapters.commands import fetch

SPEC = FleetSpec({f"R{n}": (0, 0) for n in range(300)}, {"S1": 1}, TravelTimes(RobotType()))


def reports(fleet):
    for number, robot in enumerate(SPEC.robots):
        fleet.command(0, fetch(robot, robot, robot).model_copy(update={"x": number}))
    return fleet.advance(10_000)


def test_without_faults_it_is_the_plain_fleet():
    assert reports(FaultyFleet(SPEC, 0, faults=0)) == reports(SimulatedFleet(SPEC, 0))


def test_one_seed_gives_one_set_of_faults():
    first, again, other = (reports(FaultyFleet(SPEC, 0, faults=0.5, seed=n)) for n in (1, 1, 2))
    assert first == again != other


def test_faults_of_every_sort_happen_and_all_are_repaired():
    fleet = FaultyFleet(SPEC, 0, faults=1)
    stories = {}
    for report in reports(fleet):
        if report.type not in ("status", "picked"):
            stories.setdefault(report.robot, []).append(report.type)
    assert {" ".join(story[1:]) for story in stories.values()} >= {
        "failed",
        "lifted failed",
        "lifted offline arrived",
        "lifted",  # rebooted
        "arrived",
        "arrived lifted",
        "lifted lifted arrived",
    }
    assert not fleet.out_of_order
    assert not any(robot.fault for robot in fleet.robots.values())
