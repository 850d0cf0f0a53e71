"""A sender's own fields, which come back in the events if the site asks for that."""

from adapters.messages import LONGEST_FIELD
from dispatcher.core.inputs.control import ImpossibleError
from dispatcher.core.state import State
from dispatcher.protocol.requests import Received

MOST_FIELDS = 20


def own_fields(state: State, received: Received) -> dict[str, str] | None:
    """Those to keep. Each event repeats them, so they are bounded."""
    if not (state.settings.dispatch.own_fields and received.own):
        return None
    if len(received.own) > MOST_FIELDS:
        raise ImpossibleError(f"dispatch.own_fields keeps at most {MOST_FIELDS} fields of your own")
    for name, value in received.own.items():
        if max(len(name), len(value)) > LONGEST_FIELD:
            raise ImpossibleError(f"{name[:40]!a}: has more than {LONGEST_FIELD} characters")
        if (name + value).encode(errors="replace").decode() != name + value:
            raise ImpossibleError(f"{name[:40]!a}: is not UTF-8 text")
    return dict(received.own)
