import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from devices.bis.frames import FrameParser, Message, encode
from devices.bis.messages import (
    START_COMMANDS,
    STOP_COMMANDS,
    EegCounter,
    raw_eeg,
    variables,
)
from devices.protocol import ReferenceReading
from tests.devices.bis.stand_in import eeg_data, frame, variables_data

MARKER = b"\xba\xab"
noise = st.lists(
    st.binary(max_size=30) | st.sampled_from([MARKER, b"\xba", MARKER + b"\0\0\xff\x07\x01\0"]),
    max_size=4,
).map(b"".join)


def parse(stream, size):
    parser = FrameParser()
    return [m for at in range(0, len(stream), size) for m in parser.feed(stream[at : at + size])]


def test_commands_are_the_bytes_that_other_programs_send():
    assert [encode(command).hex(" ") for command in (*START_COMMANDS, STOP_COMMANDS[0])] == [
        "ba ab 00 00 0d 00 01 00 04 00 00 00 73 00 00 00 00 00 01 00 00 86 00",
        "ba ab 00 00 0e 00 01 00 04 00 00 00 6f 00 00 00 00 00 02 00 80 00 04 01",
        "ba ab 00 00 0c 00 01 00 04 00 00 00 70 00 00 00 00 00 00 00 81 00",
    ]


@settings(max_examples=150)
@given(st.lists(st.tuples(noise, noise), max_size=5), st.integers(1, 200))
def test_every_intact_frame_is_found_among_noise_however_the_bytes_are_cut(parts, size):
    stream = b"".join(junk + frame(n, 50, n, data) for n, (junk, data) in enumerate(parts))
    assert parse(stream, size) == [Message(50, data, n, n) for n, (_, data) in enumerate(parts)]


def test_any_one_damaged_or_missing_byte_costs_its_own_frame_alone():
    good = [frame(n, 50, n, bytes(range(n, n + 68))) for n in range(3)]
    for at in range(len(good[1])):
        for other in (b"", bytes([good[1][at] ^ 0x01]), bytes([good[1][at] ^ 0x80])):
            damaged = good[1][:at] + other + good[1][at + 1 :]
            assert [m.number for m in parse(good[0] + damaged + good[2], 7)] == [0, 2]


def test_endless_noise_gives_nothing_and_is_not_kept():
    parser, rng = FrameParser(), np.random.default_rng(0)
    for _ in range(300):
        assert parser.feed(rng.choice([0xBA, 0xAB, 0, 1, 80], 1000).astype("u1").tobytes()) == []
    assert len(parser._buffer) < 2100


@settings(max_examples=150)
@given(st.sampled_from([50, 52, 53, 1120]), st.binary(max_size=8) | st.binary(min_size=120))
def test_any_content_under_a_good_checksum_is_read_or_passed_over(message_id, data):
    message = Message(message_id, data)
    if eeg := raw_eeg(message):
        assert eeg.counts.size * 2 + 4 == len(data)
    if found := variables(message):
        assert found.reading.bis is None or 0 <= found.reading.bis <= 100
        assert found.scale is None or np.isfinite(found.scale.microvolts(np.array([1]))).all()


def test_counts_from_a_real_monitor_give_their_known_microvolts():
    counts = np.resize(np.frombuffer(bytes.fromhex("42f4cef3f2f3cbf2"), "<i2"), (16, 2))
    scale = variables(Message(52, variables_data())).scale
    uv = scale.microvolts(raw_eeg(Message(50, eeg_data(counts))).counts)
    np.testing.assert_allclose(uv[:2], [[11.4, 5.6], [7.4, -7.35]], atol=1e-5)


@pytest.mark.parametrize(("message_id", "block_bytes"), [(52, 24), (53, 24), (1120, 36)])
def test_variables_are_read_in_their_units(message_id, block_bytes):
    data = variables_data(impedances=(52, 0, 0x7FFF, 4), block_bytes=block_bytes)
    found = variables(Message(message_id, data + bytes(244 * (message_id == 53))))
    assert found.reading == ReferenceReading(0, 45.5, 1.5, 97.0, 28.5)
    assert (found.kohm, found.off) == ((5.2, None), (False, True))


def test_no_value_is_none_and_a_divisor_of_zero_is_no_scale():
    found = variables(Message(52, variables_data(bis=None, scale=(1, 0, 0, 0))))
    assert (found.reading.bis, found.scale) == (None, None)


@pytest.mark.parametrize("numbering", ["apart", "together", "always 0", "frames unnumbered"])
@given(st.integers(20, 60), st.integers(1, 40), st.sampled_from([0, 65_500]))
def test_lost_eeg_is_counted_however_the_monitor_numbers_its_messages(numbering, at, count, start):
    counter, found = EegCounter(), 0
    ids = [52 if n % 9 == 0 else 50 for n in range(120)]
    for n, message_id in enumerate(ids):
        number = {"together": start + n, "always 0": 0}.get(
            numbering, start + ids[:n].count(message_id)
        )
        frame_number = 0 if numbering == "frames unnumbered" else start + n
        if not at <= n < at + count:
            message = Message(message_id, b"", frame_number % 65536, number % 65536)
            found += counter.lost_before(message) or 0
    assert found == ids[at : at + count].count(50)
