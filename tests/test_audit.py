"""The audit is worth something only if it can fail."""

import pytest

from dispatcher.offline.replay import replay
from tests.audit import audit
from tests.data import load_case

CASE = load_case("four-shift")  # it has late tasks, and none that could step aside


@pytest.fixture(scope="module")
def true_report():
    return replay(*CASE, policy="nearest")


@pytest.fixture
def report(true_report):
    return true_report.model_copy(deep=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("field", "rule"),
    [
        ("arrival", "as submitted"),
        ("x", "as submitted"),
        ("released", "release"),
        ("started", "the way to the pod"),
        ("arrived", "the way to the station"),
        ("picked", "the way back"),
        ("group", "group"),
    ],
)
def test_a_wrong_field_of_a_task_is_found(report, field, rule):
    setattr(report.tasks[30], field, getattr(report.tasks[30], field) + 1)
    with pytest.raises(AssertionError, match=rule):
        audit(*CASE, report)


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda report: report.tasks.pop(), "each task once"),
        (lambda report: report.tasks.append(report.tasks[0]), "each task once"),
        (lambda report: setattr(report.tasks[1], "robot", report.tasks[0].robot), "robot|way"),
        (lambda report: report.missed.pop(), "missed"),
        (lambda report: setattr(report, "makespan", 1), "makespan"),
        (lambda report: setattr(report.cost, "total", 1), "total cost"),
    ],
)
def test_a_falsified_report_is_found(report, change, rule):
    change(report)
    with pytest.raises(AssertionError, match=rule):
        audit(*CASE, report)


@pytest.mark.parametrize(
    ("setting", "rule"),
    [
        ("stations.pick_time=9", "the picker's time"),
        ("dispatch.group_size=2", "the group size"),
        ("dispatch.group_size=4", "no place left free"),
        ("windows.late_penalty=1", "the penalties"),
    ],
)
def test_a_run_under_other_rules_is_found(report, setting, rule):
    with pytest.raises(AssertionError, match=rule):
        audit(*load_case("four-shift", [setting]), report)
