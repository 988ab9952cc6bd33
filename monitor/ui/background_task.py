"""Slow work, kept off the thread that draws."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from devices.protocol import InputError

_Result = TypeVar("_Result")


class BackgroundTask(Generic[_Result]):
    """Starts at once. When it is done it has a result, or a sentence that says why not."""

    def __init__(self, work: Callable[[], _Result]) -> None:
        self.result: _Result | None = None
        self.problem = ""
        self._thread = threading.Thread(target=self._run, args=(work,), name="task", daemon=True)
        self._thread.start()

    @property
    def done(self) -> bool:
        """Whether there is a result or a problem."""
        return not self._thread.is_alive()

    def wait(self, timeout_s: float) -> None:
        """Give it this long to finish."""
        self._thread.join(timeout_s)

    def _run(self, work: Callable[[], _Result]) -> None:
        try:
            self.result = work()
        except InputError as error:
            self.problem = str(error)
        except Exception as error:  # The window stays up, so that the user can try again.
            self.problem = f"That failed ({type(error).__name__}: {error})."
