import math
import threading
from datetime import datetime

import numpy as np
import pytest

from devices.protocol import End, Gap, InputError, Samples, SourceInfo
from monitor.alarms.inputs import Action
from monitor.alarms.logic import Alarms
from monitor.engine.entropies import Entropies
from monitor.pipeline.pipeline import length_of, play
from monitor.runtime import acquisition, pacer, watchdog
from monitor.runtime.consumer import ConsumerThread
from monitor.runtime.mailbox import Mailbox
from monitor.runtime.monitor import Monitor
from monitor.settings.schema import Settings
from tests.monitor.fakes import Live, Stored, Watcher, described, simulated, table

pytestmark = pytest.mark.usefixtures("impatient")


def recording():
    return Stored(described(), Samples(simulated()[:4000]), Gap(700), Samples(simulated()))


@pytest.fixture
def watch():
    monitors = []

    def start(source, **options):
        monitor = Monitor(source, Settings(), **options)
        monitors.append(monitor)
        watcher = Watcher(monitor)
        monitor.start()
        return monitor, watcher

    yield start
    for monitor in monitors:
        monitor.stop()


@pytest.fixture
def stall(monkeypatch):
    """Clear the event that this gives, and the worker stops inside the engine."""
    running, step = threading.Event(), Entropies.step
    running.set()
    monkeypatch.setattr(Entropies, "step", lambda *args: running.wait() and step(*args))
    monkeypatch.setattr(watchdog, "STALLED_AFTER_S", 1.0)
    yield running
    running.set()


@pytest.mark.parametrize("speed", [math.inf, 200])
def test_a_replay_through_the_threads_equals_batch_analysis(watch, speed):
    _, watcher = watch(recording(), speed=speed, ring_s=2)
    watcher.until_end()
    expected = list(play(recording(), Settings()))
    np.testing.assert_array_equal(
        table(watcher.readings), table([r for u in expected for r in u.readings])
    )
    assert watcher.lines == [change.line() for u in expected for change in u.changes] != []
    assert watcher.events == [event for u in expected for event in u.events]


def test_a_replay_is_held_to_its_speed(monkeypatch):
    now = 100.0
    monkeypatch.setattr(pacer.time, "monotonic", lambda: now)
    clock = pacer.Pacer(4.0)
    assert not clock.wait_until(8.0, 0)
    now += 1.99
    assert not clock.wait_until(8.0, 0)
    now += 0.02
    assert clock.wait_until(8.0, 0)
    clock.change(paused=True)
    now += 60
    assert not clock.wait_until(12.0, 0)
    clock.change(paused=False)
    assert not clock.wait_until(12.0, 0)
    now += 1.01
    assert clock.wait_until(12.0, 0)


def test_after_a_seek_back_the_readings_equal_those_of_playing_through(watch):
    monitor, watcher = watch(recording(), speed=math.inf)
    watcher.until_end()
    through = table(watcher.readings)
    watcher.updates.clear()
    monitor.pacer.change(paused=True)
    monitor.seek(50)
    watcher.until_read(50)
    assert isinstance(watcher.updates[0].input, SourceInfo)
    assert all(update.catching_up for update in watcher.updates if update.changes)
    assert (monitor.time_s, monitor.playing) == (50, False)
    monitor.pacer.change(paused=False)
    watcher.until_end()
    np.testing.assert_array_equal(table(watcher.readings), through)


@pytest.mark.parametrize("live", [False, True])
def test_the_duration_ends_a_run_on_the_sample_clock(watch, live):
    source = Live() if live else recording()
    if live:
        source.send_eeg(30)
    _, watcher = watch(source, speed=math.inf, duration_s=12.5)
    watcher.until_end()
    assert (watcher.readings[-1].time_s, watcher.updates[-1].position) == (12, 1600)


def test_the_duration_runs_out_though_no_samples_come(watch):
    source = Live()
    source.send_eeg(2)
    _, watcher = watch(source, duration_s=4)
    watcher.until_end()
    assert [(e.type, e.onset_s, e.duration_s) for e in watcher.events] == [("gap", 2, 2)]


def test_silence_raises_no_signal_with_the_sources_reason_and_samples_clear_it(watch):
    source = Live()
    source.send_eeg(3)
    source.status = "The sender is gone."
    _, watcher = watch(source)
    assert "The sender is gone." in watcher.until_line("no_signal", "raised").message
    source.send(Gap(256))
    source.send_eeg(3)
    watcher.until_line("no_signal", "cleared")
    watcher.until_read(8)
    assert [reading.time_s for reading in watcher.readings] == list(range(1, 9))


def test_samples_that_are_only_late_keep_their_time(watch):
    source = Live()
    source.send_eeg(3)
    _, watcher = watch(source)
    watcher.until_line("no_signal", "raised")
    source.send_eeg(17)
    watcher.until_read(20)
    expected = [
        r
        for u in play(Stored(described(), Samples(simulated()[:2560])), Settings())
        for r in u.readings
    ]
    np.testing.assert_array_equal(table(watcher.readings), table(expected))


def test_a_long_silence_is_not_counted_twice(watch, monkeypatch):
    monkeypatch.setattr(acquisition, "LATEST_S", 0.0)
    source = Live()
    source.send_eeg(1)
    _, watcher = watch(source)
    watcher.until_read(2)
    source.send(Gap(128 * 300))
    source.send_eeg(1)
    source.send(End())
    watcher.until_end()
    assert watcher.updates[-1].position == 128 * 302


def test_an_exception_in_the_engine_is_an_alarm_and_monitoring_recovers(watch, monkeypatch):
    source, step = Live(), Entropies.step
    monitor, watcher = watch(source)
    source.send_eeg(12)
    watcher.until_read(12)
    monkeypatch.setattr(Entropies, "step", lambda *_: 1 / 0)
    source.send(Samples(simulated()[:200]))
    assert "ZeroDivisionError" in watcher.until_line("engine_fault", "raised").message
    monkeypatch.setattr(Entropies, "step", step)
    source.send_eeg(30)
    watcher.until_line("engine_fault", "cleared")
    watcher.until_read(43)
    assert watcher.readings[-1].values["sample_entropy"] > 0
    assert monitor.failure


def test_a_stalled_worker_is_an_alarm_that_can_be_answered_and_delays_no_other(watch, stall):
    source = Live()
    monitor, watcher = watch(source)
    source.send_eeg(1)
    watcher.until_read(1)
    stall.clear()
    source.send_eeg(1)
    watcher.until_line("engine_fault", "raised")
    watcher.until_line("no_signal", "raised")
    monitor.act(Action("acknowledge"))
    watcher.until_line("engine_fault", "acknowledged")
    stall.set()
    watcher.until_line("engine_fault", "cleared")


def test_an_overrun_is_counted_marked_as_a_gap_and_alarmed(watch, stall):
    source = Live()
    monitor, watcher = watch(source, ring_s=4)
    monitor.ready.wait()
    stall.clear()
    source.send_eeg(30)
    source.send(End())
    assert "samples were lost" in watcher.until_line("overrun", "raised").message
    watcher.until_line("overrun", "cleared")
    stall.set()
    watcher.until_end()
    assert sum(length_of(update.input) for update in watcher.updates) == 30 * 128
    assert sum(e.duration_s for e in watcher.events if e.type == "gap") >= 22


def test_a_failure_of_the_alarm_logic_itself_is_announced(watch, monkeypatch):
    monkeypatch.setattr(Alarms, "on_reading", lambda *_: 1 / 0)
    monitor, watcher = watch(recording(), speed=math.inf)
    assert watcher.until_line("engine_fault", "raised").priority == "high"
    assert monitor.status.sounding.name == "engine_fault"
    assert monitor.failure


def test_a_device_that_fails_is_an_alarm_until_it_works_again(watch):
    source = Live()
    source.send(OSError("unplugged"))
    _, watcher = watch(source)
    assert "unplugged" in watcher.until_line("engine_fault", "raised").message
    source.send_eeg(1)
    watcher.until_line("engine_fault", "cleared")


def test_a_source_that_is_refused_ends_the_run_with_its_error(watch):
    class Ambiguous(Live):
        def open(self):
            raise InputError("two streams")

    monitor, watcher = watch(Ambiguous())
    watcher.until_end()
    assert str(monitor.error) == "two streams"


def test_a_stalled_consumer_is_an_alarm_and_delays_no_other():
    source, release = Live(), threading.Event()
    monitor = Monitor(source, Settings())
    outlet = ConsumerThread(
        "Recording",
        lambda _: release.wait() and None,
        Mailbox(capacity_bytes=1),
        "recording_failed",
        0.1,
    )
    monitor.subscribe(outlet.mailbox)
    monitor.probes.append(outlet.probe)
    watcher = Watcher(monitor)
    monitor.start()
    watcher.until_line("recording_failed", "raised")
    source.send_eeg(40)
    watcher.until_line("depth_high", "raised")
    release.set()
    watcher.until_line("recording_failed", "cleared")
    monitor.stop()
    outlet.close()


def test_a_step_of_the_wall_clock_changes_nothing(watch, monkeypatch):
    class Stepped(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime(1999, 1, 1)

    started = datetime.fromisoformat("2026-03-02T09:00:00+01:00")
    source = Live(described(kind="live", start_time=started))
    _, watcher = watch(source)
    source.send_eeg(5)
    watcher.until_read(5)
    monkeypatch.setattr(watchdog, "datetime", Stepped)
    monkeypatch.setattr("time.time", lambda: 915148800.0)
    source.send_eeg(35)
    for change in (
        watcher.until_line("depth_high", "raised"),
        watcher.until_line("no_signal", "raised"),
    ):
        assert (change.wall_time - started).total_seconds() == pytest.approx(change.time_s)


def test_an_index_is_added_while_it_runs(watch):
    source = Live()
    monitor, watcher = watch(source)
    monitor.add_indices(("approximate_entropy",))
    watcher.until(
        lambda: watcher.readings and watcher.readings[-1].values.get("approximate_entropy", 0) > 0,
        lambda: source.send_eeg(1),
    )
    assert monitor.settings.indices == ("approximate_entropy",)
