"""Measured series that are given as arrays. Plugins read files, so each becomes one, named by its contents."""

from __future__ import annotations

import hashlib
import os
import re
import threading
from pathlib import Path
from typing import Any, Mapping

import numpy as np
from numpy.typing import NDArray

from ._errors import RunError
from ._toml import Keys, refuse


def is_array(item: Any) -> bool:
    return isinstance(item, (list, tuple, range)) or getattr(item, "ndim", 0) > 0


def by_name(data: Any, at: Keys) -> Any:
    """Return the columns of pandas' DataFrame or Series in a dict. Anything else comes back as it is."""
    if not hasattr(data, "iloc"):
        return data
    if hasattr(data, "columns"):
        if "time" not in data or "value" not in data:
            raise refuse(at, 'a DataFrame needs the columns "time" and "value"; or give two of its columns as a pair')
        return {name: data[name] for name in data.columns}
    if data.index.name is None and data.index.dtype.kind in "iu":
        raise refuse(at, "the index of this Series may only number its rows; give the times too, as (time, value)")
    return {"time": data.index, "value": data}


def counted(items: Any) -> str:
    """Say how many arrays were given, for an error."""
    rows = getattr(items, "ndim", 1) == 2
    return f"{len(items)} rows; for the columns, add .T" if rows else f"{len(items)} items"


def stored(series: Any, at: Keys, store: str) -> Any:
    """Return the table of a series, with a file for a pair (time, value) or for arrays under those keys."""
    series = by_name(series, at)
    if is_array(series):
        if len(series) != 2:
            raise refuse(at, f"give a pair of arrays, (time, value), not {counted(series)}")
        time, value = series
        return write({"time": time, "value": value}, at, store)
    if isinstance(series, Mapping) and (is_array(series.get("time")) or is_array(series.get("value"))):
        if "file" in series:
            raise refuse(at, "give either a file or arrays, not both")
        return {**series, **write({name: series.get(name) for name in ("time", "value")}, at, store)}
    return series


def write(columns: Mapping[str, Any], at: Keys, store: str) -> dict[str, Any]:
    """Write columns, of which the first are time and value, beside the store. Return the series' table."""
    arrays = [_column(name, given, at) for name, given in columns.items()]
    for name, array in zip(columns, arrays):
        if len(array) != len(arrays[0]):
            raise refuse(at, f"time has {len(arrays[0])} entries, but {name} has {len(array)}")
    rows = zip(*(map(repr, array.tolist()) for array in arrays))
    text = "".join(",".join(row) + "\n" for row in [tuple(columns), *rows]).encode()
    stem = re.sub(r"[^A-Za-z0-9_]", "_", at[-1])[:40]
    file = Path(store + ".series", f"{stem}-{hashlib.sha256(text).hexdigest()[:16]}.csv")
    try:
        if not file.exists() or file.read_bytes() != text:
            file.parent.mkdir(parents=True, exist_ok=True)
            draft = file.with_suffix(f".{os.getpid()}-{threading.get_ident()}.new")
            draft.write_bytes(text)
            draft.replace(file)
    except OSError as error:
        raise RunError(f"cannot write {file}: {error.strerror}; choose another store") from None
    return {"file": file, "time": "time", "value": "value"}


def by_index(message: str, store: str) -> str:
    """Return a message in which a line of a file from `write` is an index into its arrays."""
    place = re.escape(store + ".series" + os.sep) + r"(\w*)-[0-9a-f]{16}\.csv(?::(\d+))?"
    return re.sub(place, lambda m: f"the data of {m[1]}" + (f" at index {int(m[2]) - 2}" if m[2] else ""), message)


def reals(given: Any) -> NDArray[np.float64] | None:
    """Return an array of real numbers as floats, with NaN for masked ones. Dates, text and the like give None."""
    try:
        array = np.asanyarray(given)
        if array.dtype.kind not in "biufO":
            return None
        floats = array.astype(np.float64)
    except (TypeError, ValueError):
        return None
    return np.asarray(floats.filled(np.nan) if hasattr(floats, "filled") else floats)


def _column(name: str, given: Any, at: Keys) -> NDArray[np.float64]:
    if getattr(getattr(given, "dtype", None), "kind", "") in ("m", "M"):
        raise refuse(at, f"{name} has dates or durations; give real numbers, as (t - start) / np.timedelta64(1, 'h')")
    array = reals(given)
    if array is None or array.ndim != 1 or not len(array):
        raise refuse(at, f"{name} must be a one-dimensional array of real numbers, and not empty")
    for i in np.flatnonzero(~np.isfinite(array))[:1]:
        raise refuse(at, f"{name}[{i}] is {array[i]}; leave out the readings that are not finite")
    return array
