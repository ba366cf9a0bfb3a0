"""The PEP 517 backend with which pip installs a clone. It has the release's builder make this machine's wheel."""

from __future__ import annotations

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_CLONE = Path(__file__).resolve().parents[2]


class UnsupportedOperation(Exception):
    """PEP 517's name for a refusal to build a source distribution."""


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    if not (_CLONE / "go.mod").exists():
        sys.exit("subdiff is built from its whole clone, not from a copy of python/; give pip the clone's folder")
    if not shutil.which("go"):
        sys.exit("building subdiff needs Go on the PATH; install it from https://go.dev/dl, or use a released wheel")
    machine = platform.machine().lower()
    target = f"{platform.system().lower()}/{ {'x86_64': 'amd64', 'aarch64': 'arm64'}.get(machine, machine)}"
    # With the flags of a release, the builder and the program share one build of each package.
    env = {**os.environ, "GOOS": "", "GOARCH": "", "GOWORK": "off", "CGO_ENABLED": "0",
           "GOFLAGS": "-trimpath -gcflags=all=-dwarf=false"}
    with tempfile.TemporaryDirectory() as out:
        command = ["go", "run", "./internal/release", "-wheels", "-out", out, target]
        if subprocess.run(command, cwd=_CLONE, env=env).returncode:
            sys.exit("subdiff's wheel could not be built; the cause is above")
        [wheel] = Path(out).glob("*.whl")
        shutil.copy(wheel, wheel_directory)
        return wheel.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise UnsupportedOperation("subdiff's source is its clone; build only a wheel, as with `python -m build --wheel`")
