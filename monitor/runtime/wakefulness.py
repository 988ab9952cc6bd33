"""Keeps the computer from sleeping while it monitors."""

import threading


class Wakefulness:
    """Asks the desktop from a thread of its own, which may take a while and may be refused."""

    def __init__(self, screen: bool) -> None:
        self.problem: str | None = None
        self._screen = screen
        self._release = threading.Event()
        self._thread = threading.Thread(target=self._hold, name="wakefulness", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Let the computer sleep again."""
        self._release.set()
        self._thread.join(2.0)

    def _hold(self) -> None:
        try:
            from wakepy import keep

            with (keep.presenting if self._screen else keep.running)(on_fail="error"):
                self._release.wait()
        except Exception:
            self.problem = "Sleep could not be inhibited: switch it off in the system's settings."
