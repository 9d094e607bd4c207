"""Writes plain values as YAML, laid out as a person would write a problem."""

import json
import re
from typing import Any

_WIDTH = 100
# These need no quotes, except that within brackets a comma or a bracket does.
_BARE = re.compile(r"(-?[^\W\d]|-?\(|-?\d[\d.]*[*/ ])([\w ()\[\],.+*/^<>=@-]|:[\d\],])*(?<! )")
_WORDS = ("null", "true", "false", "yes", "no", "on", "off")


def to_yaml(keys: dict[str, Any]) -> str:
    return "".join(f"{line}\n" for key, value in keys.items() for line in _entry(key, value, 0))


def _entry(key: str | None, value: Any, depth: int) -> list[str]:
    """Writes an entry of a mapping, or with no key an item of a list."""
    start = "  " * depth + ("-" if key is None else f"{_scalar(key, True)}:")
    if not isinstance(value, dict | list):
        return [f"{start} {_scalar(value, False)}"]
    line = f"{start} {_flow(value)}"
    items = list(value.items()) if isinstance(value, dict) else [(None, item) for item in value]
    only_numbers = all(isinstance(item, int | float) for _, item in items)
    is_section = depth == 0 and isinstance(value, dict) and key != "time"
    if only_numbers or (len(line) <= _WIDTH and not is_section):
        return [line]
    lines = [line for inner, item in items for line in _entry(inner, item, depth + 1)]
    if key is None:
        return [f"{start} {lines[0].lstrip()}", *lines[1:]]
    return [start, *lines]


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(k)}: {_flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    return _scalar(value, True)


def _scalar(value: Any, in_brackets: bool) -> str:
    if isinstance(value, float):  # YAML 1.1 wants a point before an exponent
        return re.sub(r"^(-?\d+)e", r"\1.0e", repr(value))
    bare = isinstance(value, str) and _BARE.fullmatch(value) and value.lower() not in _WORDS
    if bare and not (in_brackets and re.search(r"[\[\],:]", value)):
        return str(value)
    return json.dumps(value, ensure_ascii=False)
