"""The way from a result back to the store."""

from __future__ import annotations

import html
import os
from typing import Any, Mapping

from . import _session
from ._errors import RunError, error_of, warn
from ._study import PathLike, plain


def _outcome(run: Mapping[str, Any]) -> tuple[Any, Any]:
    return run["curves"], [case["metrics"] for case in run["cases"]]


class Origin:
    """A run in its store, with the request that has computed it. It is plain data, and so outlives any server."""

    def __init__(self, request: Mapping[str, Any], run: Mapping[str, Any]) -> None:
        self.request, self.id, self.outcome = request, run["id"], _outcome(run)

    def read(self, question: Mapping[str, Any], data: bytes = b"") -> _session.Reply:
        """Ask about the run. What the store has lost, as to `pipeline cache gc`, is computed again."""
        def ask() -> _session.Reply:
            return _session.call({"store": self.request["store"], "run": self.id, **question}, data)

        reply = ask()
        if reply.lost:
            warn([f"{self.request['store']} has lost a result, which is computed again"])
            self._restore()
            reply = ask()
        if reply.exit:
            raise error_of(reply.exit, plain(reply.message, self.request))
        return reply

    def _restore(self) -> None:
        again = _session.call(self.request)
        if not again.value or _outcome(again.value) != self.outcome:
            raise RunError("the store has lost this result, and its study no longer gives the same; run it again\n"
                           f"{plain(again.message, self.request)}".strip())
        self.id = again.value["id"]

    def save_report(self, folder: PathLike) -> None:
        warn(self._report(os.path.abspath(folder)).value or ())

    def framed_report(self) -> str:
        """Return the report in a frame, which keeps its styles and scripts apart from those of a notebook."""
        reply = self._report("")
        warn(reply.value or ())
        # Without the base, a link within the page would load the notebook.
        page = reply.data.decode().replace("<title>", '<base href="about:srcdoc"><title>', 1)
        return ('<div style="height: 640px; resize: vertical; overflow: hidden; border: 1px solid #8888">'
                '<iframe title="Report" sandbox="allow-scripts" style="width: 100%; height: 100%; border: 0" '
                f'srcdoc="{html.escape(page)}"></iframe></div>')

    def _report(self, folder: str) -> _session.Reply:
        return self.read({**self.request, "call": "report", "out": folder})
