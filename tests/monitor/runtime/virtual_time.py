"""Stand-ins for `threading` and `time` that run real thread bodies on a virtual clock.

Only one thread runs at a time, and a seed decides which. The clock moves only when all of them
wait. So minutes pass in milliseconds, and a run is the same every time, on any machine.
"""

import math
import random
import threading
from functools import partial
from types import SimpleNamespace


class _Ended(BaseException):
    """Unwinds the threads that are left when the test is over."""


class _Task:
    def __init__(self):
        self.turn = threading.Semaphore(0)
        self.ready = lambda: True
        self.deadline = math.inf


class VirtualTime:
    def __init__(self, seed=0):
        self.now = 1000.0
        self.crashes = []
        self._random = random.Random(seed)
        self._current = _Task()
        self._tasks = [self._current]
        self._threads = []
        self._ended = False
        kinds = {"Thread": _Thread, "Lock": _Lock, "Event": _Event, "Condition": _Condition}
        self.threading = SimpleNamespace(**{name: partial(k, self) for name, k in kinds.items()})
        self.time = SimpleNamespace(monotonic=lambda: self.now, time=lambda: self.now)

    def run(self, seconds):
        """Let the other threads run for this long."""
        self.wait(lambda: False, seconds)

    def wait(self, ready, timeout=None):
        """Block the calling thread until `ready` holds or the time is up."""
        if self._ended:
            raise _Ended
        task = self._current
        task.ready, task.deadline = ready, math.inf if timeout is None else self.now + timeout
        self._pass_the_turn()
        task.turn.acquire()
        if self._ended:
            raise _Ended
        return ready()

    def maybe_yield(self):
        if self._random.random() < 0.1:
            self.wait(lambda: True)

    def spawn(self, body):
        task = _Task()

        def run():
            task.turn.acquire()
            try:
                if not self._ended:
                    body()
            except _Ended:
                pass
            except BaseException as error:
                self.crashes.append(error)
            if not self._ended:
                self._tasks.remove(task)
                self._pass_the_turn()

        self._tasks.append(task)
        self._threads.append((task, threading.Thread(target=run, daemon=True)))
        self._threads[-1][1].start()

    def end(self):
        self._ended = True
        for task, thread in self._threads:
            task.turn.release()
            thread.join()

    def _pass_the_turn(self):
        while not (due := [t for t in self._tasks if t.deadline <= self.now or t.ready()]):
            self.now = min(task.deadline for task in self._tasks)
            assert self.now < math.inf, "every thread waits for ever"
        self._current = self._random.choice(due)
        self._current.turn.release()


class _Thread:
    def __init__(self, clock, target, args=(), name=None, daemon=None):
        self._clock, self._body, self._alive = clock, partial(target, *args), False

    def start(self):
        self._alive = True
        self._clock.spawn(self._run)

    def is_alive(self):
        return self._alive

    def join(self, timeout=None):
        self._clock.wait(lambda: not self._alive, timeout)

    def _run(self):
        try:
            self._body()
        finally:
            self._alive = False


class _Event:
    def __init__(self, clock):
        self._clock, self._set = clock, False

    def set(self):
        self._set = True

    def is_set(self):
        return self._set

    def wait(self, timeout=None):
        return self._set or self._clock.wait(self.is_set, timeout)


class _Lock:
    def __init__(self, clock):
        self._clock, self._locked = clock, False

    def acquire(self, timeout=None):
        self._clock.maybe_yield()
        if self._locked and not self._clock.wait(lambda: not self._locked, timeout):
            return False
        self._locked = True
        return True

    def release(self):
        self._locked = False

    def locked(self):
        return self._locked

    def __enter__(self):
        self.acquire()

    def __exit__(self, *_):
        self.release()


class _Condition(_Lock):
    _notices = 0

    def notify_all(self):
        self._notices += 1

    def wait(self, timeout=None):
        notices = self._notices
        self.release()
        notified = self._clock.wait(lambda: self._notices != notices, timeout)
        self.acquire()
        return notified

    def wait_for(self, holds, timeout=None):
        deadline = self._clock.now + (math.inf if timeout is None else timeout)
        while not holds() and self._clock.now < deadline:
            if not self.wait(deadline - self._clock.now):
                break
        return holds()
