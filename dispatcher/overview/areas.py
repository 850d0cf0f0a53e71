"""Whether people may enter a closed area."""

from dispatcher.core.state import State
from dispatcher.overview.blockages import few
from dispatcher.overview.views import AreaView


def area_views(state: State) -> list[AreaView]:
    """Without traffic control, nothing keeps robots out of an area that was closed earlier."""
    return [area_view(state, name) for name in state.record.closed if state.traffic]


def area_view(state: State, name: str) -> AreaView:
    traffic = state.traffic
    assert traffic
    inside = traffic.inside(state.record.closed[name])
    may_move = [robot for robot in inside if len(traffic.reservations[robot].points) > 1]
    moving = [robot for robot in may_move if not _stands(state, robot)]
    view = AreaView(name, state.record.closed[name], "closing", inside, may_move, "")
    if traffic.in_doubt:
        view.explanation = f"it is closing: {few(sorted(traffic.in_doubt))} may be anywhere"
    elif not inside:
        view.state, view.explanation = "clear", "it is clear of robots"
    elif name in state.record.evacuating:
        view.state, view.explanation = (
            "evacuating",
            f"it is being evacuated: {few(inside)} must still leave",
        )
    elif moving:
        view.explanation = f"it is closing: {few(moving)} may still drive in it"
    else:
        view.state, view.explanation = "stopped", f"it is stopped, with {few(inside)} inside"
        view.explanation += f", and {few(may_move)} may yet move" if may_move else ""
    return view


def _stands(state: State, name: str) -> bool:
    """Whether it is not making the moves that it is cleared to."""
    assert state.traffic
    return bool(state.robots[name].stands) or state.traffic.presence(name) in ("offline", "stalled")
