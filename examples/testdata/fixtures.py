"""Read each artifact in the folder that is the argument, write it again, and compare. Print the names of the files."""

import base64
import json
import sys
from pathlib import Path
from typing import Any, Iterator

import subdiff_sdk as sdk

TYPES: dict[str, Any] = {"mesh": sdk.Mesh, "weights": sdk.Weights, "operator": sdk.Operator, "solution": sdk.Solution,
                         "estimate": sdk.Estimate, "marks": sdk.Marks, "signal": sdk.Signal,
                         "subdiff.kernel": sdk.Kernel, "subdiff.grid": sdk.Grid,
                         "subdiff.indicators": sdk.Indicators, "subdiff.levels": sdk.Levels}


class Host(sdk._Link):
    """A later host in memory: it sends a frame of a new kind before each answer."""

    def __init__(self, arrays: dict[str, bytes]) -> None:
        self.arrays = arrays
        self.written: dict[str, bytes] = {}
        self.last = sdk._Frame(0)
        super().__init__(self.answers())

    def send(self, frame: sdk._Frame) -> None:
        self.last = frame
        if frame.kind == sdk._WRITE:
            self.written[frame.array] = self.written.get(frame.array, b"")[:frame.offset] + frame.data

    def answers(self) -> Iterator[bytes]:
        while True:
            yield sdk._encode(sdk._Frame(99, data=b"later"))
            data = self.arrays[self.last.array][self.last.offset:][:self.last.length]
            yield sdk._encode(sdk._Frame(sdk._DATA, data=data))


def essence(manifest: dict[str, Any]) -> dict[str, Any]:
    """A header field that is 0 or empty means the same as an absent one."""
    header = {name: value for name, value in manifest["header"].items() if value}
    for key in {"unknowns", "attached"} & set(header):
        header[key] = {name: essence(part) for name, part in header[key].items()}
    return {**manifest, "header": header}


def copy(r: sdk.Reader, w: sdk.Writer) -> None:
    for name in r.header.get("attached") or ():
        inner = r.attached(name)
        assert inner
        copy(inner, w.attach(name))
    if r.unknowns:
        for unknown, part in zip(r.unknowns, w.split(r.unknowns)):
            copy(r.part(unknown), part)
        return
    try:
        value = TYPES[r.type].read(r)
        assert not r.header.get("unsymmetric") and not r.header.get("point")
    except ValueError as error:
        assert f"call {TYPES[r.type].__name__}.read_any" in str(error)
        value = TYPES[r.type].read_any(r)
    if r.type != "solution":
        value.write(w)
    elif value.boundary_nodes:
        value.write(w, zip(value.increments(r), value.boundary_values(r)))
    else:
        value.write(w, value.increments(r))


for path in sorted(Path(sys.argv[1]).glob("*.json")):
    fixture = json.loads(path.read_text())
    host = Host({name: base64.b64decode(data) for name, data in fixture["data"].items()})
    copy(sdk.Reader(host, "in", fixture["manifest"]), sdk.Writer(host, "out", {}))
    assert host.written == host.arrays, (path, host.written)
    assert essence(json.loads(host.last.data)) == essence(fixture["manifest"]), (path, host.last.data)
    print(path.name)
