"""Solve time-fractional equations with error control, and get the results as NumPy arrays.

    result = subdiff.run({"use": "tolerance", "problem": {"beta": 0.5, "T": 1, "u0": 1, "f": "-u"}})
    result.solution()([0.1, 1])

Later releases keep the names in `__all__` and their members without a leading underscore. Only the package makes
results: their constructors are private. `from subdiff import sdk` gives the SDK for plugins, which needs grpcio.
"""

from ._errors import ConvergenceError, Error, InputError, Note, RunError, RunWarning
from ._fit import Fit, fit
from ._program import VERSION as __version__
from ._result import Case, Result, run
from ._session import close
from ._solution import Solution

__all__ = [
    "Case", "ConvergenceError", "Error", "Fit", "InputError", "Note", "Result", "RunError", "RunWarning", "Solution",
    "__version__", "close", "fit", "run",
]
