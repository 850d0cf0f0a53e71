"""The dispatcher's verdict on one entry, for a sender that waits for it.

Events cannot serve for that: a repeat causes none, and neither does a report that is ignored.
"""

from typing import Literal

from adapters.messages import Entry

# An entry with this field is answered on the `answers` stream, under the field's value. Unlike an
# entry's id, that value cannot be given out again after a failover.
TICKET = "answer_ticket"

Verdict = Literal["accepted", "repeated", "rejected"]


class Answer(Entry):
    """An entry of the `answers` stream."""

    ticket: str
    verdict: Verdict
    reason: str | None = None  # rejected
    note: str | None = None  # accepted, if something in the request looks like a mistake
