import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from devices.protocol import Gap, Marker, Samples
from monitor.alarms.model import AlarmChange
from monitor.pipeline.pipeline import Update
from monitor.runtime.mailbox import Mailbox
from monitor.runtime.ring import Ring
from tests.monitor.fakes import described

STEPS = st.lists(
    st.tuples(st.sampled_from(["samples", "gap", "marker", "take"]), st.integers(1, 700))
)


@given(STEPS)
@example([("gap", 5), ("samples", 7), ("gap", 3), ("gap", 2), ("samples", 1)])
def test_every_sample_comes_out_in_its_place_or_is_counted_as_dropped(steps):
    ring = Ring(capacity_s=5)
    ring.put(described(labels=["Fp1"]))
    taken, position, offered = [ring.take(0)], 0, 0
    for step, count in steps:
        numbers = np.arange(position, position + count)
        if step == "take":
            taken.append(ring.take(0))
        elif step == "marker":
            ring.put(Marker(position, ""))
        else:
            ring.put(Gap(count) if step == "gap" else Samples(numbers[:, None], numbers / 2))
            position += count
            offered += count * (step == "samples")
    taken += iter(lambda: ring.take(0), None)

    seen = received = 0
    for item in taken:
        if isinstance(item, Samples):
            assert item.data[:, 0].tolist() == list(range(seen, seen + len(item.data)))
            assert (item.timestamps == item.data[:, 0] / 2).all()
            seen, received = seen + len(item.data), received + len(item.data)
        elif isinstance(item, Gap):
            seen += item.samples
        elif isinstance(item, Marker):
            assert item.time_s == seen
    assert (seen, received + ring.dropped) == (position, offered)


def test_a_full_mailbox_loses_samples_but_keeps_an_alarm():
    mailbox = Mailbox(capacity_bytes=10_000)
    samples = Samples(np.zeros((100, 1)))
    for _ in range(100):
        mailbox.put(Update(samples, 0, 0))
    change = AlarmChange(1, None, "seizure", "raised", "high", "physiological", None, None, "")
    mailbox.put(Update(samples, 1, 0, changes=[change]))
    kept = mailbox.take()
    assert len(kept) + mailbox.lost == 101
    assert len(kept) < 10
    assert kept[-1].changes == [change]


@pytest.mark.parametrize("stamped", [False, True])
def test_timestamps_or_their_absence_survive_the_end_of_the_ring(stamped):
    ring = Ring(capacity_s=1)
    ring.put(described(labels=["Fp1"]))
    ring.take(0)
    numbers = np.arange(100.0)
    for _ in range(2):
        ring.put(Samples(numbers[:, None], numbers if stamped else None))
        pieces = list(iter(lambda: ring.take(0), None))
    assert [len(piece.data) for piece in pieces] == [28, 72]
    for piece in pieces:
        assert np.array_equal(piece.timestamps, piece.data[:, 0] if stamped else None)


def test_the_largest_source_cannot_take_more_than_a_quarter_of_a_gigabyte():
    ring = Ring()
    ring.put(described(20_000.0, [f"Ch{n}" for n in range(256)]))
    assert ring.capacity * 257 * 8 == pytest.approx(256 << 20, rel=0.001)


def test_each_overrun_adds_to_the_count():
    ring = Ring(capacity_s=1)
    ring.put(described())
    for samples in (300, 200):
        ring.put(Samples(np.zeros((samples, 2))))
    assert ring.dropped == 500


def test_the_reader_is_woken_when_a_second_is_complete_and_gaps_count_towards_it():
    ring, woken = Ring(), []
    ring.put(described())
    for item in (100, Gap(20), 7, 1, 127, 1):
        ring.put(item if isinstance(item, Gap) else Samples(np.zeros((item, 2))))
        woken.append(ring._wake_at)
    assert woken == [0, 0, 0, 108, 108, 236]
