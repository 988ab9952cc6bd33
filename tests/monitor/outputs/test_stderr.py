import os
import sys
from contextlib import contextmanager, suppress

import pytest

from monitor.outputs import stderr
from monitor.outputs.stderr import queued_stderr, stderr_is_blocked
from tests.monitor.ward.support import until


@contextmanager
def piped(blocking=True):
    """Points sys.stderr at a pipe, and gives the other end."""
    reading, writing = os.pipe()
    os.set_blocking(writing, blocking)
    with (
        open(reading, "rb") as reader,
        open(writing, "w", encoding="ascii") as writer,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(sys, "stderr", writer)
        yield reader


@pytest.mark.parametrize("blocking", [True, False])
def test_more_text_than_a_pipe_holds_waits_for_its_reader_and_arrives_in_order(blocking):
    text = "".join(f"{n}\n" for n in range(30_000))
    with piped(blocking) as reader:
        original = sys.stderr
        with queued_stderr():
            assert (sys.stderr.fileno(), sys.stderr.isatty()) == (original.fileno(), False)
            print(text, end="µ", file=sys.stderr)
            assert not stderr_is_blocked()
            assert reader.read(len(text) + 4).decode() == text + "\\xb5"
        assert sys.stderr is original


def test_a_reader_that_stops_is_noticed_and_does_not_hold_up_the_end(monkeypatch):
    monkeypatch.setattr(stderr, "BLOCKED_AFTER_S", 0.2)
    with piped() as reader:
        original = sys.stderr
        with queued_stderr():
            sys.stderr.write("x" * 200_000)
            until(lambda: sys.stderr.write("y") and stderr_is_blocked())
        assert sys.stderr is not original, "a later write would wait for ever"
        reader.close()
        until(lambda: not sys.stderr.buffer._queued)
        assert not stderr_is_blocked()


def test_text_for_a_reader_that_has_gone_is_dropped():
    with suppress(BrokenPipeError), piped() as reader:
        reader.close()
        original = sys.stderr
        with queued_stderr():
            print("nobody reads this", file=sys.stderr)
        assert sys.stderr is original


def test_a_stderr_that_is_no_file_is_left_alone(capsys):
    original = sys.stderr
    with queued_stderr():
        assert sys.stderr is original and not stderr_is_blocked()
