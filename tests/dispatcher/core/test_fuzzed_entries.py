"""Whatever is written to the streams, the core answers, can store its state, and works on."""

from hypothesis import example, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from adapters.messages import explain, parse_report
from dispatcher.protocol.requests import Malformed, parse_request
from tests.dispatcher.core.desk import Desk

TRICKY = ["", " ", "nan", "inf", "1e999", "-0", "+", "+nan", "+1e300", "1_0", "٣", "\0", "任务"]
PLAUSIBLE = [
    "T",
    "R1",
    "S1",
    "1",
    "0",
    "+90",
    "hard",
    "9999-12-31T23:59:59-23:59",
    "1-1-a",
    "f-9-s",
]
VALUE = st.one_of(
    st.sampled_from(PLAUSIBLE),
    st.sampled_from(TRICKY),
    st.binary(max_size=8).map(lambda raw: raw.decode(errors="surrogateescape")),
    st.floats().map(str),
)


def entries(kinds, names, **usual):
    changes = st.dictionaries(st.sampled_from(names.split()), VALUE, max_size=3)
    return st.builds(
        lambda k, c: {"type": k, **usual, **c}, st.sampled_from(kinds.split()), changes
    )


ORDERS = entries(
    "submit update cancel pause resume settle",
    "type task_id x y pod station earliest latest accept_latest window priority robot lost",
    task_id="U",
    x="1",
    y="2",
)
REPORTS = entries(
    "status accepted lifted arrived returned aborted failed charged offline picked",
    "type robot command_id task_id x y battery reason loaded",
    robot="R1",
    task_id="T",
    x="1",
    y="2",
)


@settings(max_examples=300)
@given(ORDERS)
def test_orders(fields):
    desk = Desk()
    desk.core.apply(0, order := parse_request("1-0", fields))
    desk.wait(1)
    desk.restart()
    assert all("".join(event.to_fields().values()).encode() for event in desk.events)
    if isinstance(order.request, Malformed):
        assert [(event.type, event.entry) for event in desk.events] == [("rejected", "1-0")]


@settings(max_examples=300)
@given(st.lists(REPORTS, max_size=4))
@example([{"type": "failed", "robot": "R1", "reason": "\udcff"}])
def test_reports(reports):
    desk = Desk()
    desk.submit("T")
    for fields in reports:
        try:
            report = parse_report({"command_id": desk.commands[-1].command_id} | fields)
        except ValidationError as error:
            assert explain(error).encode()
        else:
            desk.core.apply(0, report)
            desk.wait(1)
    desk.restart()
    task = desk.state.tasks["T"]
    assert task.state != "waiting" or desk.state.pods.is_held(task)
