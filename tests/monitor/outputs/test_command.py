import json
import os
import shlex
import time

import psutil
import pytest

from devices.protocol import InputError
from monitor.alarms.inputs import Action
from monitor.outputs import backlog
from monitor.outputs.command import AlarmCommand
from monitor.pipeline.pipeline import Update
from tests.monitor.outputs.test_backlog import line

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the commands are shell scripts")


def news(*changes):
    return [Update(Action("note"), 1, 0, changes=changes)]


def script(text, *words):
    return shlex.join(["sh", "-c", text, *map(str, words)])


def trouble_of(command):
    deadline = time.monotonic() + 60
    with command._changed:
        while not (trouble := command([])):
            assert time.monotonic() < deadline
            command._changed.wait(0.1)
    return trouble


def test_it_gets_each_line_on_stdin_in_order_and_no_shell_sees_anything(tmp_path, capfd):
    log = tmp_path / "a log; $HOME"
    command = AlarmCommand(script('cat >> "$0"; echo out; echo error >&2', log))
    changes = line("lead_off", priority="low", message="$(touch x)"), line("seizure")
    assert command(news(*changes)) is None
    assert command.close() is None
    assert log.read_text().splitlines() == [change.line() for change in changes]
    assert capfd.readouterr().out == ""


def test_a_line_that_fails_once_is_delivered_before_the_next_of_its_alarm(tmp_path, capfd):
    log = tmp_path / "log"
    command = AlarmCommand(script('[ -e "$0" ] || { : > "$0"; exit 3; }; cat >> "$0"', log))
    changes = [line("seizure"), line("seizure", "acknowledged")]
    command(news(*changes))
    assert command.close() is None
    assert [json.loads(text)["state"] for text in log.read_text().splitlines()] == [
        "raised",
        "acknowledged",
    ]
    assert "exited with status 3" in capfd.readouterr().err


def test_a_command_that_hangs_is_killed_with_its_children(tmp_path):
    child = tmp_path / "child"
    command = AlarmCommand(script('sleep 100 & echo $! >> "$0"; wait', child), time_limit_s=0.5)
    command(news(line("seizure")))
    assert "stopped after 0.5 s" in trouble_of(command)
    assert command.undelivered == [line("seizure")]
    assert "never took 1 alarm line" in command.close()
    children = [int(pid) for pid in child.read_text().split()]
    deadline = time.monotonic() + 60
    while any(p.pid in children and p.status() != "zombie" for p in psutil.process_iter()):
        assert time.monotonic() < deadline


def test_a_program_that_has_vanished_is_tried_until_it_is_back(tmp_path, monkeypatch):
    monkeypatch.setattr(backlog, "FIRST_RETRY_S", 0.05)
    program = tmp_path / "page"
    program.write_text("#!/bin/sh\n")
    program.chmod(0o700)
    command = AlarmCommand(str(program))
    program.rename(tmp_path / "away")
    command(news(line("seizure")))
    assert "could not start: No such file" in trouble_of(command)
    (tmp_path / "away").rename(program)
    assert command.close() is None


def test_a_command_that_refuses_only_the_lines_about_itself_does_not_fail_the_run():
    command = AlarmCommand("grep -qv output_failed", time_limit_s=250)
    command(news(line("output_failed"), line("seizure"), line("output_failed", "cleared")))
    assert command.close() is None
    assert [change.alarm for change in command.undelivered] == ["output_failed"] * 2


@pytest.mark.parametrize("command", ["", "no-such-program x", "echo 'open"])
def test_a_command_that_cannot_run_is_refused_at_the_start(command):
    with pytest.raises(InputError, match="--on-alarm"):
        AlarmCommand(command)


def test_closing_counts_the_lines_that_found_no_room_and_starts_nothing_afterwards(monkeypatch):
    monkeypatch.setattr(backlog, "MOST_LINES", 2)
    command = AlarmCommand("false", time_limit_s=0.2)
    command(news(*[line("seizure")] * 5))
    assert command.close().endswith("never took 5 alarm lines")
    command(news(line("depth_high")))
    assert all(delivery.started_at is None for delivery in command._backlog.waiting[2:])


def test_a_backslash_escapes_as_it_does_in_a_shell(tmp_path):
    command = AlarmCommand(f"tee {tmp_path}/two\\ words")
    command(news(line("seizure")))
    assert command.close() is None
    assert (tmp_path / "two words").exists()
