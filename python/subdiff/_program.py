"""Where the `pipeline` program is."""

from __future__ import annotations

import csv
import os
import shutil
from pathlib import Path

from ._errors import RunError

VERSION = "0.1.0"
VARIABLE = "SUBDIFF_PIPELINE"
REMEDY = (f"install subdiff {VERSION} from a wheel, which has the program; or build it in the package's checkout with "
          f"`go install ./cmd/pipeline`, and put it on the PATH or name it in {VARIABLE}")

_NAME = "pipeline.exe" if os.name == "nt" else "pipeline"


def find() -> str:
    """Return the program that the environment names, or else that of the wheel, or else that on the PATH."""
    named = os.environ.get(VARIABLE)
    found = shutil.which(named) if named else _installed() or shutil.which(_NAME)
    if found:
        return os.path.abspath(found)
    if named:
        raise RunError(f"{VARIABLE} is {named!r}, which is no program; unset it, or name the program `pipeline`")
    raise RunError(f"the program `pipeline` is not on the PATH; {REMEDY}")


def _installed() -> str | None:
    site = Path(__file__).parent.parent
    try:
        with open(site / f"subdiff-{VERSION}.dist-info" / "RECORD", encoding="utf-8", newline="") as record:
            places = [site / row[0] for row in csv.reader(record) if row and Path(row[0]).name == _NAME]
    except FileNotFoundError:
        return None
    # `pip install --target` moves the program after it has recorded its place.
    return next((str(path) for path in [site / "bin" / _NAME, *places] if path.is_file()), None)
