import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.files.timing.sample_clock import Rows, on_sample_clock
from devices.protocol import MAX_GAP_S, Fault, Gap, Samples
from devices.timestamps import Timeline

RATE = 250


def computed(numbers, rate, rng):
    return 5000 + numbers / rate


def epoch(numbers, rate, rng):
    return 1.7e9 + numbers / rate


def rounded(numbers, rate, rng):
    return np.round(numbers / rate + 0.0003, 3)


def drifting(numbers, rate, rng):
    return numbers / rate * 1.001


def jittered(numbers, rate, rng):
    return numbers / rate + rng.normal(0, 0.002, len(numbers))


def bunched(numbers, rate, rng, size=10):
    packet = numbers // size
    return (packet + 1) * size / rate + rng.exponential(0.004, packet.max() + 1)[packet]


def whole_seconds(numbers, rate, rng):
    return np.floor(numbers / rate + 0.4)


def dated_back(numbers, rate, rng, size=25):
    return bunched(numbers, rate, rng, size) - (size - 1 - numbers % size) / RATE


STYLES = [computed, epoch, rounded, drifting, jittered, bunched, dated_back]
both_modes = pytest.mark.parametrize("from_file", [False, True], ids=["live", "file"])


def stamps_of(style, seconds=40, rate=RATE, drop=(), seed=0):
    numbers = np.delete(np.arange(seconds * rate), np.array(drop, dtype=int))
    return style(numbers, rate, np.random.default_rng(seed))


def findings(stamps, from_file=False, cuts=(), rate=RATE):
    """Each gap and fault, with the number of samples that came before it."""
    parts = np.split(np.arange(len(stamps)), sorted(cuts))
    if from_file:
        packets = on_sample_clock((Rows(part[:, None], stamps[part]) for part in parts), rate)
    else:
        timeline = Timeline(rate)
        packets = [p for part in parts for p in timeline.feed(part[:, None], stamps[part])]
    found, passed = [], []
    for packet in packets:
        if isinstance(packet, Samples):
            passed += packet.data[:, 0].tolist()
        else:
            found.append((len(passed), packet))
    assert passed == list(range(len(stamps)))
    return found


@both_modes
@pytest.mark.parametrize("style", [*STYLES, whole_seconds])
def test_unbroken_samples_give_no_gap_and_no_fault(style, from_file):
    for seed in range(3):
        assert findings(stamps_of(style, seed=seed), from_file) == []


@both_modes
@pytest.mark.parametrize("style", STYLES)
def test_half_a_second_lost_is_a_gap_in_its_place(style, from_file):
    [(at, gap)] = findings(stamps_of(style, drop=range(3000, 3150)), from_file)
    assert at == 3000
    assert gap.samples == pytest.approx(150, abs=3)


@both_modes
@pytest.mark.parametrize("style", [computed, epoch])
def test_single_lost_samples_are_found_among_computed_stamps(style, from_file):
    found = findings(stamps_of(style, drop=[1000, 1010, 1011, 9998]), from_file)
    assert found == [(1000, Gap(1)), (1009, Gap(2)), (9995, Gap(1))]


@pytest.mark.parametrize("style", [jittered, bunched, dated_back])
def test_a_short_loss_among_jittered_stamps_is_exact_in_a_file_and_late_live(style):
    stamps = stamps_of(style, drop=range(3000, 3050))
    [(file_at, file_gap)], [(live_at, live_gap)] = findings(stamps, True), findings(stamps)
    assert file_at == 3000
    assert 3000 <= live_at <= 3000 + 2 * RATE
    assert [file_gap.samples, live_gap.samples] == pytest.approx([50, 50], abs=2)


@both_modes
def test_a_loss_in_the_first_second_still_puts_later_times_right(from_file):
    assert [gap for _, gap in findings(stamps_of(computed, drop=range(50, 80)), from_file)] == [
        Gap(30)
    ]


@both_modes
def test_frequent_irregular_losses_are_gaps_and_not_a_wrong_rate(from_file):
    packets = np.random.default_rng(0).choice(np.arange(30, 990), 150, replace=False)
    drop = (packets[:, None] * 10 + np.arange(10)).ravel()
    assert (
        sum(gap.samples for _, gap in findings(stamps_of(computed, drop=drop), from_file)) == 1500
    )


@pytest.mark.parametrize(("from_file", "stall_s"), [(False, 0.2), (True, 0.2), (True, 1.8)])
def test_a_stall_that_is_caught_up_is_no_gap(from_file, stall_s):
    stamps = stamps_of(jittered)
    stamps[(stamps > 20) & (stamps < 20 + stall_s)] = 20 + stall_s
    assert findings(stamps, from_file) == []


@both_modes
@pytest.mark.parametrize("style", [computed, jittered, bunched, dated_back])
@pytest.mark.parametrize("sent", [125, 200, 256, 500])
def test_a_wrong_rate_is_one_fault_with_both_rates_and_no_gaps(style, sent, from_file):
    [(at, fault)] = findings(stamps_of(style, seconds=30, rate=sent), from_file)
    assert fault.alarm == "rate_mismatch"
    assert "250 Hz" in fault.message and f"{sent} Hz" in fault.message
    assert at <= 6 * RATE


def test_packets_that_each_slip_by_whole_samples_are_a_wrong_rate():
    numbers = np.arange(6000)
    [(_, fault)] = findings(numbers // 20 * 0.1 + numbers % 20 / RATE)
    assert "200 Hz" in fault.message


def test_the_fault_ends_when_the_rate_comes_right():
    steps = np.repeat([1 / 200, 1 / RATE], 5000)
    found = [finding for _, finding in findings(np.cumsum(steps))]
    assert found[1:] == [Fault("rate_mismatch", None)]


@both_modes
@pytest.mark.parametrize("jump_s", [-4000, 2 * MAX_GAP_S])
def test_a_clock_reset_is_no_gap(jump_s, from_file):
    stamps = stamps_of(computed)
    stamps[4000:] += jump_s
    assert findings(stamps, from_file) == []


@pytest.mark.parametrize(
    ("from_file", "wild"),
    [(False, 0.0), (False, np.nan), (True, 0.0), (True, np.inf), (True, 9000.0)],
)
def test_one_wild_stamp_is_no_gap(from_file, wild):
    stamps = stamps_of(computed)
    stamps[4000] = wild
    assert [f for _, f in findings(stamps, from_file) if f != Gap(1) or from_file] == []


def test_live_samples_are_never_held_back():
    timeline = Timeline(RATE)
    for part in np.split(stamps_of(bunched, seconds=12, drop=range(1000, 1100)), 100):
        packets = timeline.feed(part[:, None], part)
        assert sum(len(p.data) for p in packets if isinstance(p, Samples)) == len(part)


@given(st.sampled_from(STYLES), st.booleans(), st.lists(st.integers(0, 3000)), st.integers(1, 400))
def test_findings_do_not_depend_on_chunking(style, from_file, cuts, lost):
    stamps = stamps_of(style, seconds=14, drop=range(1500, 1500 + lost))
    assert findings(stamps, from_file, cuts) == findings(stamps, from_file)


@given(st.lists(st.floats(), min_size=1, max_size=50), st.booleans())
def test_any_stamps_at_all_pass_every_sample_and_give_bounded_gaps(values, from_file):
    found = findings(np.resize(values, 1000), from_file, rate=100)
    assert all(0 < f.samples <= MAX_GAP_S * 100 for _, f in found if isinstance(f, Gap))
