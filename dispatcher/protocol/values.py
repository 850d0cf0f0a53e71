"""The kinds of value that several requests have."""

from datetime import datetime
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, ValidationInfo

from adapters.messages import from_json

T = TypeVar("T")


def _seconds(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str):
        return value
    text = value.strip()
    try:
        if text.startswith("+") and info.context:
            return info.context["entry_time"] + float(text)
        return float(text)
    except ValueError:
        pass
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("use ISO 8601 with an offset, Unix seconds, or +90") from None
    if moment.tzinfo is None:
        raise ValueError("add an offset, such as Z or +01:00")
    return moment.timestamp()


# The upper bound catches Unix milliseconds, which would otherwise wait for 50,000 years.
Time = Annotated[float, Field(ge=-1e11, le=1e11), BeforeValidator(_seconds)]
Priority = Annotated[float, Field(ge=-1e6, le=1e6)]
JsonObject = Annotated[dict[str, T], BeforeValidator(from_json)]
