import pytest

from dispatcher.offline.replay import replay
from tests.audit import audit
from tests.data import CASES, load_case, reference

QUICK = {"free-a", "hard19-b", "soft22-c"}
GENERATED = [
    pytest.param(case.name, marks=() if case.name in QUICK else pytest.mark.slow)
    for case in sorted(CASES.iterdir())
    if case.is_dir() and reference(case.name)
]
RECORDED = pytest.param("crossdock", marks=pytest.mark.outside("cases/crossdock"))


@pytest.mark.parametrize("policy", ["ga", "nearest", "closest-pair", "earliest-finish"])
@pytest.mark.parametrize("case", [*GENERATED, RECORDED])
def test_a_replay_passes_the_audit_and_the_rules_match_the_reference(case, policy):
    site, recording = load_case(case, ["dispatch.give_way=false"])
    report = replay(site, recording, policy=policy)
    audit(site, recording, report)
    if policy in ("nearest", "closest-pair"):
        listed = float(reference(case)[policy]["makespan"])
        assert report.makespan == pytest.approx(listed, rel=0.04)
