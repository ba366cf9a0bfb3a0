"""Python's values as TOML. An error names the key."""

from __future__ import annotations

import math
import numbers
import os
import re
from typing import Any, Iterator, Mapping, Sequence

import numpy as np

from ._errors import InputError

Keys = tuple[str, ...]

MAX_DEPTH = 16
_BARE = re.compile(r"[A-Za-z0-9_-]+")


def document(table: Mapping[str, Any]) -> str:
    return "".join(_lines(table, ()))


def _lines(table: Mapping[str, Any], at: Keys) -> Iterator[str]:
    # Only the sections, and the stages and the like within them, get headers.
    headed = [name for name in table if isinstance(table[name], Mapping) and len(at) < 2]
    if at and (len(headed) < len(table) or not table):
        yield f"\n[{'.'.join(key(name, at) for name in at)}]\n"
    for name in table:
        if name not in headed:
            yield f"{key(name, at)} = {value(table[name], (*at, name))}\n"
    for name in headed:
        key(name, at)
        yield from _lines(table[name], (*at, name))


def refuse(at: Keys, message: str) -> InputError:
    return InputError(f"{'.'.join(at).replace('.[', '[') or 'the study'}: {message}")


def key(name: Any, at: Keys) -> str:
    if not isinstance(name, str):
        raise refuse(at, f"a key must be a string, not {name!r}")
    return name if _BARE.fullmatch(name) else _string(name, at)


def value(item: Any, at: Keys) -> str:
    if len(at) > MAX_DEPTH:
        raise refuse(at, f"tables and lists are nested more than {MAX_DEPTH} deep")
    if isinstance(item, str):
        return _string(item, at)
    if isinstance(item, (bool, np.bool_)):
        return "true" if item else "false"
    if isinstance(item, numbers.Real) and not isinstance(item, np.timedelta64):
        return _number(item, at)
    if isinstance(item, os.PathLike):
        path = os.path.abspath(os.fsdecode(item))
        return _string(path if at == ("use",) else path.replace("${", "$${"), at)
    if isinstance(item, Mapping):
        return "{" + ", ".join(f"{key(name, at)} = {value(item[name], (*at, name))}" for name in item) + "}"
    if hasattr(item, "__array__") and not isinstance(item, np.generic):
        array = np.asanyarray(item)
        if array.dtype.kind in "biufUO":
            return value(array.tolist(), at)
    if isinstance(item, Sequence) and not isinstance(item, (bytes, bytearray)):
        return "[" + ", ".join(value(entry, (*at, f"[{i + 1}]")) for i, entry in enumerate(item)) + "]"
    if item is None:
        raise refuse(at, "a study has no None; give a value, or leave it out")
    if callable(item):
        raise refuse(at, 'a study cannot call a Python function; write a formula as a string, such as "sin(pi*x)"')
    raise refuse(at, f"must be a number, string, bool, path, list or dict, not {type(item).__name__}")


def _number(item: numbers.Real, at: Keys) -> str:
    try:
        number = float(item)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise refuse(at, f"{number} is not a finite number; give one")
    return str(int(number)) if isinstance(item, numbers.Integral) and abs(number) < 2**53 else repr(number)


def _string(text: str, at: Keys) -> str:
    text = text.replace("\\", "\\\\").replace('"', '\\"')
    if not text.isprintable():
        if any(0xD800 <= ord(c) <= 0xDFFF for c in text):
            raise refuse(at, f"{text!r} is not valid Unicode")
        text = "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in text)
    return f'"{text}"'
