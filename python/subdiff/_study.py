"""A study and its overrides as a request to the server."""

from __future__ import annotations

import numbers
import os
import re
from typing import Any, Iterable, Iterator, Mapping, Union

from . import _series, _toml
from ._errors import InputError

PathLike = Union[str, "os.PathLike[str]"]
Study = Union[PathLike, Mapping[str, Any]]

# These stand for the file's name in messages. The user has never seen the lines of a dict.
_DICT, _TEXT = "Python study", "TOML study"
_DICT_LINE = re.compile(_DICT + r"(?::\d+)?: ")

# A table with its section's key here states a whole entry.
_DEFINING = {"stages": "plugin", "plugins": "command", "series": "file"}


def request(call: str, study: Study, settings: Iterable[tuple[str, Any]], store: PathLike | None,
            jobs: int | None) -> dict[str, Any]:
    if jobs is not None and not (isinstance(jobs, numbers.Integral) and 1 <= jobs < 2**31):
        raise InputError(f"jobs is {jobs!r}; give 1 or more, or None for one for each core")
    path = store_path(store)
    sets = [line for key, item in settings for line in _sets(key, item, path)]
    return {"call": call, "store": path, "dir": os.getcwd(), "jobs": int(jobs or 0),
            "study": {**_source(study, path), "set": sets}}


def store_path(store: PathLike | None) -> str:
    return os.path.abspath(store or os.environ.get("SUBDIFF_STORE") or os.path.join(".subdiff", "store.db"))


def table(argument: Mapping[str, Any] | None, name: str) -> Mapping[str, Any]:
    if argument is not None and not isinstance(argument, Mapping):
        raise InputError(f"{name} must be a dict, not {type(argument).__name__}")
    return argument or {}


def plain(message: str, asked: Mapping[str, Any]) -> str:
    """Return a message with the user's keys and indices in place of the text and the files that these have become."""
    if not message:
        return message
    for line in asked["study"]["set"]:
        if line.startswith(("fit.", "series.")):
            message = message.replace(f"--set {line[:200]}:", line.partition("=")[0] + ":")
    return _series.by_index(_DICT_LINE.sub("", message), asked["store"])


def _source(study: Study, store: str) -> dict[str, str]:
    if isinstance(study, Mapping):
        series = study.get("series")
        if isinstance(series, Mapping):
            tables = {name: _series.stored(one, ("series", str(name)), store) for name, one in series.items()}
            study = {**study, "series": tables}
        return {"name": _DICT, "text": _toml.document(study) or "\n"}
    if isinstance(study, str) and "\n" in study:
        return {"name": _TEXT, "text": study}
    if isinstance(study, (str, os.PathLike)):
        return {"name": os.fsdecode(study)}
    raise InputError(f"a study is a dict, a path, a bundled name or TOML text, not {type(study).__name__}")


def _sets(key: str, item: Any, store: str) -> Iterator[str]:
    """Yield the arguments of --set for an override. A section's dict is merged, and a path's value replaces."""
    _toml.key(key, ("overrides",))
    return _settings(tuple(key.split(".")), item, store, merged="." not in key)


def _settings(at: _toml.Keys, item: Any, store: str, merged: bool) -> Iterator[str]:
    if "=" in at[-1]:
        raise _toml.refuse(at, 'a key has no "="; write an override as {"problem.beta": 0.3}')
    if at[0] == "series" and len(at) == 2:
        item = _series.stored(item, at, store)
    if merged and isinstance(item, Mapping) and not (len(at) == 2 and _DEFINING.get(at[0]) in item):
        for name in item:
            _toml.key(name, at)
            yield from _settings((*at, name), item[name], store, merged=len(at) < _toml.MAX_DEPTH)
    else:
        yield f"{'.'.join(at)}={_toml.value(item, at)}"
