"""Writes expressions as the problem file spells them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

from ._errors import mistake_here
from ._expression import COMPARISONS, Expression, in_order, operand

WHOLES = ("initial", "final", "integral")

# A longer text gets a name, which also keeps it within the file's limit on nesting.
_LONG = 200
# A shared text gets a name unless it is this short, as x[0] or 2*x is.
_SHORT = 6
# Where nothing can be named, a text may still be no longer than this.
_LONGEST = 1_000_000

# How tightly a text binds.
_RELATION, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(6)
_OPERATORS = {
    **{op: (f" {op} ", _RELATION) for op in (*COMPARISONS, "and", "or")},
    **{"+": (" + ", _SUM), "-": (" - ", _SUM), "@": (" @ ", _PRODUCT)},
    **{"*": ("*", _PRODUCT), "/": ("/", _PRODUCT), "^": ("^", _POWER)},
}


class _Text(NamedTuple):
    text: str
    binds: int
    whole: bool = False
    """It holds initial(), final() or integral(), and so cannot be a definition."""

    def within(self, binds: int) -> str:
        return self.text if self.binds >= binds else f"({self.text})"


class Writer:
    """Writes expressions, and gives names to their long parts and to those that shared ones repeat.

    Args:
        name: Stores a part's value, and returns its name. Without it, all is written out.
        shared: The expressions among which repeated parts are looked for.
    """

    def __init__(
        self, name: Callable[[Any], str] | None = None, shared: Iterable[Expression] = ()
    ) -> None:
        self._name = name
        # Nodes that are alike have one number, however often Python built them.
        self._numbers: dict[Expression, int] = {}
        self._alike: dict[Hashable, int] = {}
        self._texts: dict[int, _Text] = {}
        roots = list(shared)
        distinct = {self._number(node): node for node in in_order(roots)}
        users = [*roots, *(arg for node in distinct.values() for arg in node._args)]
        self._uses = Counter(self._numbers[node] for node in users)

    def write(self, root: Expression) -> Any:
        """Returns a number, a text, or lists of those."""
        if root._op == "constant":
            return _numbers(root._data.tolist())
        for node in in_order([root], done=self._is_written):
            self._texts[self._number(node)] = self._spell_or_name(node, node is root)
        text = self._texts[self._numbers[root]].text
        return self._value(root, text) if text.startswith("[") else text

    def _is_written(self, node: Expression) -> bool:
        return self._numbers.get(node) in self._texts

    def _number(self, node: Expression) -> int:
        if node not in self._numbers:
            data = node._data.tobytes() if node._op == "constant" else repr(node._data)
            key = (node._op, node.shape, data, *(self._numbers[arg] for arg in node._args))
            self._numbers[node] = self._alike.setdefault(key, len(self._alike))
        return self._numbers[node]

    def _spell_or_name(self, node: Expression, is_root: bool) -> _Text:
        number = self._number(node)
        if number in self._texts:
            return self._texts[number]
        spelt = _spell(node, [self._texts[self._numbers[arg]] for arg in node._args])
        if self._name and not spelt.whole and spelt.binds != _RELATION and not _is_simple(node):
            repeated = self._uses[number] > 1 and len(spelt.text) > _SHORT
            unwieldy = len(spelt.text) > _LONG or (node._op == "constant" and node.ndim == 2)
            if repeated or (unwieldy and not is_root):
                return _Text(self._name(self._value(node, spelt.text)), _ATOM)
        if len(spelt.text) > _LONGEST and node._op != "constant":
            raise mistake_here(
                "an expression is too long to write out, and its parts cannot be named in a guess,"
                " a dict, or around initial(), final() and integral(); apply those last"
            )
        return spelt

    def _value(self, node: Expression, text: str) -> Any:
        """Keeps a list a list."""
        if node._op == "constant":
            return _numbers(node._data.tolist())
        if node._op == "list" and all(arg._op == "list" or not arg.shape for arg in node._args):
            return [self.write(arg) for arg in node._args]
        return text


def _is_simple(node: Expression) -> bool:
    if node._op == "subscript":
        return True
    return node._op == "symbol" or (node._op == "constant" and not node.shape)


def _numbers(value: Any) -> Any:
    if isinstance(value, list):
        return [_numbers(item) for item in value]
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _spell(node: Expression, args: list[_Text]) -> _Text:
    whole = any(arg.whole for arg in args)
    listed = ", ".join(arg.text for arg in args)
    if node._op == "+" and args[1].binds > _SUM and args[1].text.startswith("-"):
        return _Text(f"{args[0].text} - {args[1].text[1:]}", _SUM, whole)
    if node._op in _OPERATORS:
        sign, binds = _OPERATORS[node._op]
        left, right = (_ATOM, _SIGN) if binds == _POWER else (binds, binds + 1)
        return _Text(args[0].within(left) + sign + args[1].within(right), binds, whole)
    match node._op:
        case "symbol":
            return _Text(node._data, _ATOM)
        case "constant":
            value = _numbers(node._data.tolist())
            text = "pi" if value == math.pi else str(value)
            return _Text(text, _SIGN if text.startswith("-") else _ATOM)
        case "negative":
            return _Text("-" + args[0].within(_POWER), _SIGN, whole)
        case "list":
            return _Text(f"[{listed}]", _ATOM, whole)
        case "subscript":
            parts = map(_subscript, node._data, node._args[0].shape)
            return _Text(f"{args[0].within(_ATOM)}[{', '.join(parts)}]", _ATOM, whole)
    return _Text(f"{node._data or node._op}({listed})", _ATOM, whole or node._data in WHOLES)


def _subscript(part: int | slice, length: int) -> str:
    if isinstance(part, slice):
        return f"{part.start or ''}:{part.stop if part.stop < length else ''}"
    return str(part)


def written_out(e: Expression) -> Any:
    """Writes an expression where nothing can be named."""
    return Writer().write(e if e._op in COMPARISONS else operand(e))


def summary(e: Expression) -> str:
    """Writes an expression for a person, with its long parts left out."""
    return str(Writer(lambda _: "...").write(e))
