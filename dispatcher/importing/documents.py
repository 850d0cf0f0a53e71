"""Parses XML, YAML and JSON within limits. What is wrong raises `ValueError`."""

import json
from io import BytesIO
from typing import Any, ClassVar, TypeVar
from xml.etree.ElementTree import Element, ParseError

import yaml
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from dispatcher.files.problems import quoted

MEGABYTES = 16
DEEPEST = 64
MOST_VALUES = (
    1_000_000  # elements of XML; or in YAML, with each alias counted as what it stands for
)

_TOO_DEEP = f"it is nested more than {DEEPEST} deep"
_BaseLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Part(BaseModel):
    """An object in such a file. Keys that podwave does not use are among its extras."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, written: Any) -> Any:
        is_table = isinstance(written, dict)
        return {k: v for k, v in written.items() if v is not None} if is_table else written


Model = TypeVar("Model", bound=Part)


class _TextLoader(_BaseLoader):  # type: ignore[misc]
    """The safe loader, but it leaves scalars as text, so that `no` and `1.10` stay names."""

    yaml_implicit_resolvers: ClassVar[dict[str | None, Any]] = {
        first: [one for one in resolvers if one[0].endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


def checked(model: type[Model], written: object, where: str = "") -> Model:
    try:
        return model.model_validate(written)
    except ValidationError as error:
        fault = error.errors()[0]
        path = ".".join(str(step)[:60] for step in (where, *fault["loc"]) if step != "")
        found = "" if fault["type"] == "missing" else f", but found {quoted(fault['input'])}"
        wanted = "should be an object" if fault["type"] == "model_type" else fault["msg"].lower()
        raise ValueError(f"{path or 'the whole file'}: {wanted}{found}") from None


def parse_xml(data: bytes) -> Element:
    """Without namespaces."""
    depth = elements = 0
    try:
        for event, element in (parser := iterparse(BytesIO(data), ("start", "end"))):
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            if depth > DEEPEST:
                raise ValueError(_TOO_DEEP)
            if (elements := elements + (event == "start")) > MOST_VALUES:
                raise ValueError(f"it has more than {MOST_VALUES:,} elements")
    except DefusedXmlException:
        raise ValueError("it declares XML entities, which are refused as unsafe") from None
    except (ParseError, LookupError) as error:
        raise ValueError(f"it is not valid XML: {error}") from None
    root: Element = parser.root  # type: ignore[attr-defined]
    return root


def parse_json(text: str) -> Any:
    """Of an object or a list."""
    try:
        written = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    values = [written]
    for _ in range(DEEPEST):
        lists = (one.values() if isinstance(one, dict) else one for one in values)
        values = [value for one in lists for value in one if isinstance(value, dict | list)]
    if values:
        raise ValueError(_TOO_DEEP)
    return written


def parse_yaml(text: str) -> Any:
    try:
        _measure(text)
        return yaml.load(text, _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise ValueError(f"{line}it is not valid YAML: {str(error.problem)[:200]}") from None
    except (yaml.YAMLError, TypeError, AttributeError, LookupError):  # such as a tag that misfits
        raise ValueError("it is not valid YAML") from None


def _measure(text: str) -> None:
    """Before anything is built. Aliases are common in these files, so only a bomb is refused."""
    anchored: dict[str | None, tuple[int, int]] = {}  # the values within each, and their depth
    opened: list[tuple[str | None, int]] = []  # each anchor, and the values before it
    depths, values = [0], 0
    for event in yaml.parse(text, _TextLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            anchored.pop(event.anchor, None)
            depths.append(0)
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            (anchor, before), depth = opened.pop(), depths.pop() + 1
            anchored[anchor], depths[-1] = (values - before, depth), max(depths[-1], depth)
        elif isinstance(event, yaml.ScalarEvent):
            anchored[event.anchor] = size, _ = 1 + len(event.value) // 100, 0
            values += size
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchored:
                raise ValueError(f"the alias {quoted(event.anchor)} is unknown, or within itself")
            size, depth = anchored[event.anchor]
            values, depths[-1] = values + size, max(depths[-1], depth)
        if len(opened) + depths[-1] > DEEPEST:
            raise ValueError(_TOO_DEEP)
        if values > MOST_VALUES:
            raise ValueError(f"it has more than {MOST_VALUES:,} values, with its aliases spelt out")
