"""What a call raises, and how it warns."""

from __future__ import annotations

import os
import sys
import warnings
from types import FrameType
from typing import Any, Iterable


class Error(Exception):
    """A call has not succeeded. The text is that of the `pipeline` command.

    If the work had begun, `result` has what the call would have returned, as far as it got. Otherwise it is None.
    """

    __module__ = "subdiff"
    result: Any = None


class InputError(Error, ValueError):
    """The study, its data or an argument is wrong."""

    __module__ = "subdiff"


class RunError(Error):
    """A stage, the store or the program has failed."""

    __module__ = "subdiff"


class ConvergenceError(Error):
    """A study has not met its tolerance, or a fit has not converged."""

    __module__ = "subdiff"


class RunWarning(UserWarning):
    """There is a reason to doubt a result."""

    __module__ = "subdiff"


class Note(UserWarning):
    """An error estimate leaves something out."""

    __module__ = "subdiff"


def error_of(exit_code: int, message: str) -> Error:
    """Return the exception that stands for an exit code of the command."""
    return {2: InputError, 3: ConvergenceError}.get(exit_code, RunError)(message)


def warn(messages: Iterable[str], category: type[Warning] = RunWarning) -> None:
    """Issue warnings from the line that has called the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, category, level)
