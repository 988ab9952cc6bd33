import threading
from dataclasses import replace
from types import SimpleNamespace

import miniaudio
import numpy as np
import pytest
from scipy.ndimage import maximum_filter1d

from monitor.alarms.model import Alarm
from monitor.outputs import sound
from monitor.outputs.tones import SOUND_RATE_HZ, Annunciator, burst


def alarm(priority, name="depth_high"):
    return Alarm(name, "physiological", priority, "")


def heard(annunciator, seconds, sounding, volume=1.0):
    return np.concatenate(
        [annunciator.render(SOUND_RATE_HZ // 10, sounding, volume) for _ in range(seconds * 10)]
    )


def pulses(wave):
    """The start and the end of each, in seconds."""
    loud = maximum_filter1d(np.abs(wave), 64) > 0.1 * np.abs(wave).max()
    return (
        np.flatnonzero(np.diff(loud, prepend=False, append=False)).reshape(-1, 2).T / SOUND_RATE_HZ
    )


def test_high_is_three_and_two_pulses_twice():
    starts, ends = pulses(burst("high"))
    silences = starts[1:] - ends[:-1]
    assert len(starts) == 10
    assert ((ends - starts >= 0.075) & (ends - starts <= 0.2)).all()
    within = silences[[0, 1, 3, 5, 6, 8]]
    assert ((within >= 0.05) & (within <= 0.125)).all()
    assert silences[4] > silences[2] == pytest.approx(silences[7], abs=0.005)
    assert silences[2] > 2 * within.max()


def test_medium_is_three_pulses_and_low_is_two():
    starts, ends = pulses(burst("medium"))
    assert len(starts) == 3
    assert ((ends - starts >= 0.125) & (ends - starts <= 0.25)).all()
    assert len(pulses(burst("low"))[0]) == 2


@pytest.mark.parametrize("kind", ["physiological", "technical"])
def test_a_pulse_has_four_harmonics_within_15_db_and_does_not_clip(kind):
    wave = burst("medium", kind)[: SOUND_RATE_HZ // 5]
    spectrum = np.abs(np.fft.rfft(wave * np.hanning(wave.size), SOUND_RATE_HZ))
    fundamental = spectrum.argmax()
    assert 150 <= fundamental <= 1000
    for number in range(2, 6):
        assert (
            spectrum[number * fundamental - 5 : number * fundamental + 6].max()
            > 0.18 * spectrum.max()
        )
    assert np.abs(burst("high", kind)).max() < 1


@pytest.mark.parametrize(("priority", "count", "longest_s"), [("high", 10, 15), ("medium", 3, 30)])
def test_bursts_repeat(priority, count, longest_s):
    starts, ends = pulses(heard(Annunciator(), 40, alarm(priority)))
    assert starts[0] < 0.05
    assert 2.5 <= starts[count] - ends[count - 1] < starts[count] - starts[0] <= longest_s


def test_a_low_alarm_sounds_once_even_if_others_come_between():
    annunciator = Annunciator()
    assert len(pulses(heard(annunciator, 40, alarm("low")))[0]) == 2
    heard(annunciator, 1, alarm("high", "seizure"))
    assert not heard(annunciator, 2, alarm("low")).any()


def test_an_answered_alarm_stops_at_once_and_the_test_tone_plays_without_one():
    annunciator = Annunciator()
    heard(annunciator, 1, alarm("high"))
    assert not heard(annunciator, 2, None).any()
    annunciator.test()
    assert len(pulses(heard(annunciator, 3, None))[0]) == 3


def test_an_overdue_alarm_ignores_the_volume():
    quiet = heard(Annunciator(), 1, alarm("high"), 0.2)
    assert heard(Annunciator(), 1, replace(alarm("high"), overdue=True), 0.2) == pytest.approx(
        5 * quiet
    )


def test_a_device_is_fed_the_alarm():
    def silent_device():
        return miniaudio.PlaybackDevice(
            miniaudio.SampleFormat.FLOAT32, 1, SOUND_RATE_HZ, 50, backends=[miniaudio.Backend.NULL]
        )

    asked = threading.Semaphore(0)
    speaker = sound.Loudspeaker(lambda: (asked.release(), (alarm("high"), 1.0))[1], silent_device)
    assert all(asked.acquire(timeout=60) for _ in range(3))
    assert speaker.tried.wait(60)
    assert speaker.problem is None
    speaker.close()


def test_a_missing_device_is_reported():
    def no_device():
        raise miniaudio.MiniaudioError("none")

    speaker = sound.Loudspeaker(lambda: (None, 1.0), no_device)
    assert speaker.tried.wait(60)
    assert "SILENT" in speaker.problem
    speaker.close()


def test_a_device_that_stops_asking_for_sound_is_reported(monkeypatch):
    monkeypatch.setattr(sound, "_DEAD_AFTER_S", 0.1)
    closed = threading.Event()

    class Dead:
        def start(self, stream):
            pass

        close = closed.set

    speaker = sound.Loudspeaker(lambda: (None, 1.0), Dead)
    assert closed.wait(60)
    assert "SILENT" in speaker.problem
    speaker.close()


@pytest.mark.parametrize(
    ("priority", "overdue", "rest_s"),
    [("high", False, 6), ("high", True, 2.5), ("medium", False, 15)],
)
def test_the_rest_between_bursts_is_shorter_the_more_urgent_the_alarm(priority, overdue, rest_s):
    starts, ends = pulses(heard(Annunciator(), 18, replace(alarm(priority), overdue=overdue)))
    assert (starts[1:] - ends[:-1]).max() == pytest.approx(rest_s, abs=0.2)


@pytest.mark.parametrize(
    ("sinks", "works"), [([b"auto_null"], False), ([b"auto_null", b"alsa_output.usb"], True)]
)
def test_the_device_takes_the_tones_as_they_are_made_and_is_never_a_silent_one(
    monkeypatch, sinks, works
):
    def opened(sample_format, **options):
        return SimpleNamespace(backend="PulseAudio", close=lambda: None, **options)

    playbacks = [{"id": miniaudio.ffi.new("char[]", name)} for name in sinks]
    monkeypatch.setattr(miniaudio, "PlaybackDevice", opened)
    monkeypatch.setattr(
        miniaudio, "Devices", lambda _: SimpleNamespace(get_playbacks=playbacks.copy)
    )
    if not works:
        with pytest.raises(miniaudio.MiniaudioError, match="dummy output"):
            sound.open_device()
        return
    device = sound.open_device()
    assert (device.nchannels, device.sample_rate) == (1, SOUND_RATE_HZ)
    assert miniaudio.Backend.ALSA in device.backends
    assert miniaudio.Backend.NULL not in device.backends


def test_a_device_that_fails_to_start_is_reported_at_once():
    def refuse(stream):
        raise miniaudio.MiniaudioError("it is busy")

    device = SimpleNamespace(start=refuse, close=lambda: None)
    speaker = sound.Loudspeaker(lambda: (None, 1.0), lambda: device)
    assert speaker.tried.wait(60)
    assert "SILENT" in speaker.problem
    speaker.close()
