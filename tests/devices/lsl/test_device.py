"""What streams do in the field, against a real sender in another process."""

import signal
import subprocess
import sys
import time
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from devices.lsl import link
from devices.protocol import Fault, InputError, Marker, Samples
from tests.devices.lsl.sender import unique_name
from tests.devices.receiving import until

RATE_HZ = 256
can_freeze = pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs SIGSTOP")


def counter(first, count, channels=2):
    """Samples that expose any loss, and exact timestamps for them."""
    numbers = np.arange(first, first + count)
    return np.repeat(numbers[:, None], channels, axis=1), 1000 + numbers / RATE_HZ


def test_no_sample_is_lost_from_the_first_to_the_last_before_the_sender_exits(send, receive):
    sender, (data, stamps) = send(), counter(0, 1000)
    sender.push(data, stamps)
    sender.exit()
    before = datetime.now().astimezone()
    receiver = receive(sender.name).until_count(1000)
    np.testing.assert_array_equal(receiver.data, data)
    np.testing.assert_array_equal(np.concatenate([p.timestamps for p in receiver.packets]), stamps)
    info = receiver.info
    assert (info.kind, info.rate_hz, info.labels) == ("live", 256, ("Fp1", "Fp2"))
    assert before <= info.start_time <= datetime.now().astimezone()
    assert sender.name in receiver.until_status("was lost")


def test_packets_end_where_seconds_do_so_that_no_reading_waits(send, receive):
    sender = send(rate_hz=173.61)
    sender.push(np.zeros((2000, 2)), 1000.0)
    packets = receive(sender.name).until_count(2000).packets
    ends = set(np.cumsum([len(packet.data) for packet in packets]))
    assert ends >= set(np.ceil(np.arange(1, 12) * 173.61))


def test_a_wrong_rate_is_a_fault_with_both_rates_until_it_is_right_again(send, receive):
    sender = send()
    slow = 1000 + np.arange(6000) / 200
    sender.push(np.zeros((6000, 2)), slow)
    receiver = receive(sender.name).until_count(6000)
    (fault,) = receiver.faults
    assert fault.alarm == "rate_mismatch"
    assert "256" in fault.message
    assert "200" in fault.message
    assert fault.rate_error == pytest.approx(200 / 256 - 1)
    assert receiver.gaps == []
    sender.push(np.zeros((15_000, 2)), slow[-1] + np.arange(1, 15_001) / RATE_HZ)
    assert receiver.until_count(21_000).faults[-1] == Fault("rate_mismatch", None)


def test_the_rate_option_mends_a_wrong_rate(send, receive):
    sender = send()
    sender.push(np.zeros((6000, 2)), 1000 + np.arange(6000) / 200)
    receiver = receive(sender.name, rate_hz=200).until_count(6000)
    assert (receiver.info.rate_hz, receiver.faults, receiver.gaps) == (200, [], [])


def test_dropped_samples_are_a_gap_of_their_length(send, receive):
    sender = send()
    sender.push(*counter(0, 2560))
    sender.push(*counter(2560 + 300, 2560))
    assert receive(sender.name).until_count(5120).gaps == [(2560, 300)]


@pytest.mark.parametrize("origin_s", [1000.0, 1.8e9], ids=["local clock", "unix epoch"])
def test_timestamps_bunched_per_packet_give_no_gap(send, receive, origin_s):
    sender = send()
    late_s = np.random.default_rng(0).uniform(0, 0.03, 240)
    stamps = origin_s + np.repeat(np.arange(240) * 32 / RATE_HZ + late_s, 32)
    sender.push(np.zeros((stamps.size, 2)), stamps)
    receiver = receive(sender.name).until_count(stamps.size)
    assert (receiver.gaps, receiver.faults) == ([], [])


def test_a_restarted_sender_is_joined_after_a_gap_as_long_as_the_outage(send, receive):
    first = send()
    first.push(*counter(0, 256))
    receiver = receive(first.name).until_count(256)
    stopped = time.monotonic()
    first.kill()
    receiver.until_status("was lost. No EEG stream found")
    send(first.name).push(*counter(0, 256))  # its clock has started again too
    receiver.until_count(512)
    ((at, samples),) = receiver.gaps
    assert at == 256
    assert samples / RATE_HZ == pytest.approx(time.monotonic() - stopped, abs=2.5)
    assert receiver.device.status == ""
    np.testing.assert_array_equal(receiver.data[256:], receiver.data[:256])


@can_freeze
def test_a_frozen_sender_is_reported_and_goes_on_where_it_was(send, receive):
    sender = send()
    sender.push(*counter(0, 300))
    receiver = receive(sender.name).until_count(300)
    sender.freeze()
    receiver.until_status("has stopped sending. No EEG stream found")
    sender.thaw()
    sender.push(*counter(300, 300))
    np.testing.assert_array_equal(receiver.until_count(600).data, counter(0, 600)[0])
    assert (receiver.gaps, receiver.device.status) == ([], "")


@can_freeze
def test_a_sender_that_hangs_for_good_gives_way_to_its_replacement(send, receive):
    first = send()
    first.push(*counter(0, 300))
    receiver = receive(first.name).until_count(300)
    first.freeze()
    send(first.name).push(*counter(0, 300))
    assert len(receiver.until_count(600).gaps) == 1


def test_a_long_silence_renews_the_subscription_and_keeps_the_clock(send, receive, monkeypatch):
    sender = send()
    sender.push(*counter(0, 600))
    receiver = receive(sender.name).until_count(600)
    held = receiver.device._link
    old_feed = held._feed
    with monkeypatch.context() as patch:
        patch.setattr(link, "_RESUBSCRIBE_S", 0.0)
        until(lambda: held._feed is not old_feed, receiver.step)
    receiver.until_status("sends no samples")
    sender.push(*counter(600 + 100 * RATE_HZ, 600))
    assert receiver.until_count(1200).gaps == [(600, 100 * RATE_HZ)]


def test_counted_timestamps_do_not_hide_a_wrong_rate(send, receive, monkeypatch):
    sender = send()
    receiver, sent = receive(sender.name), 0
    # The receiver's clock is made to run as if 200 samples came each second.
    received = link.Link.receive

    def slowly(self, samples, timeout_s):
        nonlocal sent
        if batch := received(self, samples, timeout_s):
            sent += batch.stamps.size
            return replace(batch, arrival_s=sent / 200)

    monkeypatch.setattr(link.Link, "receive", slowly)
    sender.push(*counter(0, 8000))
    (fault,) = receiver.until_count(8000).faults
    assert "256 Hz is declared, but 200 Hz" in fault.message


def test_a_stream_that_never_sends_does_not_open_and_says_so(send, receive):
    sender = send()
    receiver = receive(sender.name)
    assert sender.name in receiver.until_status("sends no samples")
    assert receiver.info is None
    sender.flow()
    assert isinstance(receiver.until_count(1).packets[0], Samples)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rate_hz": 500}, "another rate (500 Hz, was 256 Hz)"),
        ({"channels": ("Fp1",)}, "another channel count (1, was 2)"),
        ({"channels": ("O1", "O2")}, "other channels (O1, O2; they were Fp1, Fp2)"),
        ({"unit": "volts"}, "units"),
        ({"source_id": "serial-2", "rate_hz": 500}, "another source_id ('serial-2', was"),
        ({"source_id": "serial-2", "channels": ("Fp2", "Fp1")}, "other channels"),
    ],
)
def test_a_stream_that_comes_back_changed_is_never_joined(send, receive, change, words):
    first = send()
    first.push(*counter(0, 300))
    receiver = receive(first.name, rejoin=True).until_count(300)
    first.kill()
    send(first.name, **change).flow()
    assert words in receiver.until_status("another patient")
    assert (receiver.count, receiver.device.rejoin_offer) == (300, "")


def test_a_sender_with_a_new_source_id_is_rejoined_only_once_that_is_confirmed(send, receive):
    first = send(source_id="1234")
    first.push(*counter(0, 300))
    receiver = receive(first.name).until_count(300)
    device = receiver.device
    device.rejoin()  # An answer that comes before the question does not count.
    for source_id in ("5678", "9012"):  # Nor does an answer count twice.
        first.kill()
        first, count = send(first.name, source_id=source_id), receiver.count
        first.push(*counter(0, 300))
        receiver.until(lambda: device.rejoin_offer)
        assert (receiver.count, "until you confirm" in device.status) == (count, True)
        device.rejoin()
        receiver.until_count(count + 300)
        assert (device.rejoin_offer, device.status) == ("", "")
    marker, _ = receiver.of(Marker)
    assert marker.text == f"Rejoined lsl:{first.name} after a restart: the user confirmed it"
    assert marker.time_s * RATE_HZ == sum(receiver.gaps[0])


@pytest.mark.parametrize(
    ("source_ids", "rejoin", "why"), [(("1", "2"), True, "setting"), (("", ""), False, "source_id")]
)
def test_a_sender_that_is_rejoined_unasked_is_announced(send, receive, source_ids, rejoin, why):
    first = send(source_id=source_ids[0])
    first.push(*counter(0, 300))
    receiver = receive(first.name, rejoin=rejoin).until_count(300)
    first.kill()
    send(first.name, source_id=source_ids[1]).push(*counter(0, 300))
    (marker,) = receiver.until_count(600).of(Marker)
    assert why in marker.text


def test_the_setting_does_not_take_a_neighbour_for_a_restart(send, receive, monkeypatch):
    monkeypatch.setattr(link, "_OVERLAP_S", 0.0)
    ours = send(source_id=unique_name())
    send(ours.name, source_id="next bed").flow()
    ours.push(*counter(0, 300))
    receiver = receive(ours.source_id, rejoin=True).until_count(300)
    ours.kill()
    assert receiver.until(lambda: receiver.device.rejoin_offer).count == 300


def test_a_preview_gives_the_channels_and_is_no_consumer(send, receive):
    sender = send(channels=[{"label": "Fp1\x1b"}, {"label": "Fp2"}])
    sender.push(*counter(0, 600))  # These go to the first consumer.
    receiver, seen = receive(sender.name), []
    until(lambda: any(seen), lambda: seen.append(receiver.device.preview()))
    assert [channel.label for channel in seen[-1].channels] == ["Fp1", "Fp2"]
    assert receiver.until_count(600).data[0, 0] == 0


def test_the_right_stream_is_joined_even_beside_a_stranger_of_its_name(send, receive):
    first = send()
    first.push(*counter(0, 300))
    receiver = receive(first.name).until_count(300)
    first.kill()
    send(first.name, source_id="serial-2").flow()
    twins = [send(first.name), send(first.name)]
    receiver.until_status("2 times over")
    twins[0].kill()
    twins[1].push(*counter(300, 300))
    np.testing.assert_array_equal(receiver.until_count(600).data, counter(0, 600)[0])


def test_while_waiting_it_says_what_it_looks_for_and_what_it_sees(send, receive):
    other, name = send(), f"{unique_name()} ' or name='*"
    other.flow()
    receiver = receive(name)
    assert name in receiver.until_status(other.name)
    send(name).flow()
    assert receiver.until_count(1).info.name == f"lsl:{name}"


def test_two_streams_of_one_name_are_refused_until_a_source_id_chooses(send, receive):
    first = send(source_id="bed-1")
    second = send(first.name, ("Cz",), source_id="bed-2")
    with pytest.raises(InputError, match=r"wrong patient.*bed-2.*bed-1"):
        until(lambda: False, receive(first.name).step)
    second.flow()
    assert receive("bed-2").until_count(1).info.labels == ("Cz",)


def test_without_a_name_the_only_eeg_stream_is_taken(send, receive):
    send(type="Markers", format="string", rate_hz=0)
    eeg = send()
    eeg.flow()
    assert receive(None).until_count(1).info.name == f"lsl:{eeg.name}"


def test_eeg_is_picked_out_of_integer_channels_and_scaled(send, receive):
    eeg = {"type": "EEG", "unit": "microvolts", "scaling_factor": "0.1"}
    channels = [
        {"label": "Counter"},
        {"label": "Fp1", **eeg},
        {"label": "X", "type": "Accelerometer", "unit": "g"},
        {"label": "Fp2", "unit": "-3"},
        {"label": "Marker", "type": "EEG"},
    ]
    sender = send(channels=channels, format="int16")
    sender.push(np.tile([1, 2, 3, 4, 5], (10, 1)))
    receiver = receive(sender.name).until_count(10)
    assert (receiver.info.labels, receiver.info.uv_per_unit) == (("Fp1", "Fp2"), (0.1, 1000))
    assert receiver.data.tolist() == [[2, 4]] * 10
    assert "Counter, X, Marker" in " ".join(receiver.info.notes)


def test_with_no_description_the_unit_is_inferred_and_the_opening_is_kept(send, receive, capfd):
    sender = send(channels=3, format="double64")
    volts = np.random.default_rng(0).normal(0.05, 30e-6, (1000, 3))
    sender.push(volts)
    receiver = receive(sender.name).until_count(1000)
    assert (receiver.info.labels, receiver.info.uv_per_unit) == (("Ch1", "Ch2", "Ch3"), (1e6,) * 3)
    assert "V was inferred" in " ".join(receiver.info.notes)
    np.testing.assert_array_equal(receiver.data, volts)
    assert capfd.readouterr() == ("", "")


def test_an_unstated_unit_that_would_pass_for_suppression_is_doubted(send, receive):
    sender = send(channels=2)
    sender.push(np.random.default_rng(0).normal(0, 1, (600, 2)))
    assert "--unit" in receive(sender.name).until_count(600).info.scale_doubt


@pytest.mark.parametrize(
    ("stream", "options", "cause"),
    [
        ({"format": "string"}, {}, "text"),
        ({"rate_hz": 0}, {}, "irregular"),
        ({"rate_hz": 50}, {}, "50 Hz"),
        ({"type": "Audio", "channels": ("Left", "Right")}, {}, "no EEG"),
        ({}, {"channels": ("Cz",)}, "no channel 'Cz'"),
    ],
)
def test_a_stream_that_cannot_be_monitored_is_refused_by_name(
    send, receive, stream, options, cause
):
    sender = send(**stream)
    with pytest.raises(InputError, match=f"{sender.name}.*{cause}"):
        until(lambda: False, receive(sender.name, **options).step)


def test_a_bad_unit_is_refused_without_waiting_for_a_stream(receive):
    with pytest.raises(InputError, match="furlongs"):
        receive("Amp", unit="furlongs")


def test_the_sender_in_the_manual_works_as_printed(receive, tmp_path):
    page = (Path(__file__).parents[3] / "docs/amplifiers.md").read_text(encoding="utf-8")
    (tmp_path / "sender.py").write_text(page.split("```python\n")[1].split("```")[0])
    (tmp_path / "my_amplifier.py").write_text(
        "import time\ndef read_samples():\n    time.sleep(0.04)\n    return [[1.0, 2.0]] * 10\n"
    )
    with subprocess.Popen([sys.executable, tmp_path / "sender.py"]) as sender:
        try:
            info = receive("MyAmp").until_count(10).info
        finally:
            sender.kill()
    assert (info.labels, info.unit_known) == (("Fp1", "Fp2"), True)
