import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.signal import lfilter

from devices.protocol import InputError, Marker
from tests.devices.files.making import RATE, eeg, play, table, write

UV = eeg(6)
N = np.arange(len(UV))
SECONDS = N / RATE
SMOOTH = lfilter([1], [1, -0.8], eeg(40, 2, 128), axis=0).round(1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "case.csv"


def test_the_notes_say_what_was_taken_as_time_rate_unit_and_eeg(path):
    notes = " ".join(play(write(path, table([N * 4, *UV.T], "t,Fp1 (uV),Fp2 (uV)"))).info.notes)
    for said in (
        "column 1 (t, read as ms)",
        "250 Hz, measured",
        "unit is uV",
        "EEG channels: Fp1, Fp2",
    ):
        assert said in notes


@pytest.mark.parametrize(
    ("columns", "header", "labels"),
    [
        ([N, SECONDS, *UV.T], "time,Fp1,Fp2", ("Fp1", "Fp2")),
        ([SECONDS, *UV.T, UV[::-1, 0]], "time,ch1,ch2", ("ch1", "ch2")),
        ([SECONDS, *UV.T, UV[::-1, 0]], "time,left,right,", ("left", "right")),
        ([SECONDS, *UV.T, N // 500 % 2, 97 - N // 900], "", ("Ch1", "Ch2")),
        ([SECONDS, *UV.T, N // 250 * 7 % 5], "time,left,right,attention", ("left", "right")),
        ([SECONDS, *UV.T, N // 250 * 7 % 5], "time,Fp1,Fp2,contact_Fp1", ("Fp1", "Fp2")),
        ([N % 256, *UV.T], "# Fs = 250\n# Channels: Fp1, Fp2", ("Fp1", "Fp2")),
        ([N // 12, *UV.T], "Heart rate: 72\nSampling rate: 250\ntime,Fp1,Fp2", ("Fp1", "Fp2")),
    ],
    ids=range(8),
)
def test_the_eeg_alone_is_taken_and_named(path, columns, header, labels):
    played = play(write(path, table(columns, header)))
    assert (played.info.labels, played.info.rate_hz, played.faults) == (labels, RATE, [])
    assert_array_equal(played.uv, UV)


def test_a_flat_electrode_stays_so_that_it_can_be_reported(path):
    played = play(write(path, table([SECONDS, UV[:, 0], 0 * N], "time,Fp1,Fp2")))
    assert played.info.labels == ("Fp1", "Fp2")


@pytest.mark.parametrize(
    ("numbers", "header"),
    [
        (N * 2 % 256, "timestamp,Fp1,Fp2"),
        (N // 2, "time,Fp1,Fp2"),
        (N * 4, ""),
        (N // 12, "t,Fp1,Fp2"),
    ],
    ids=["wraps", "two a packet", "no heading", "twelve a packet"],
)
def test_a_packet_number_is_not_a_time_and_the_advised_rate_reads_it_right(path, numbers, header):
    write(path, table([numbers, *UV.T], header))
    with pytest.raises(InputError, match="Give --rate"):
        play(path)
    played = play(path, rate_hz=128)
    assert (played.gaps, played.faults) == ([], [])
    assert_array_equal(played.uv, UV)


@pytest.mark.parametrize("times", [N / 8, N * 125, 1.6e9 + N], ids=["s", "ms", "unix"])
def test_slow_rows_are_refused_with_no_advice_of_a_rate_and_a_rate_does_not_get_them_in(
    path, times
):
    write(path, table([times, *UV.T], "time,Fp1,Fp2"))
    with pytest.raises(InputError, match="cannot be analysed") as refusal:
        play(path)
    assert "--rate" not in str(refusal.value)
    with pytest.raises(InputError, match="--rate 128 cannot be right"):
        play(path, rate_hz=128)


def packet_rows(samples, tag, clock):
    return [
        f"{tag}\t{time}\t" + "\t".join(map(str, row))
        for time, row in zip(clock, samples, strict=True)
    ]


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("options", [{}, {"rate_hz": 128}])
def test_successive_samples_in_a_row_are_unrolled(path, channels, options):
    late_s = np.random.default_rng(0).uniform(0, 0.1, 320)
    clock = [f"09:00:{int(row / 8 + 0.3 + late_s[row]):02}" for row in range(320)]
    rows = [
        packet_rows(SMOOTH[:, c].reshape(-1, 16), f"ch{c + 1}:", clock) for c in range(channels)
    ]
    header = "Ch\tTime\t" + "\t".join(f"ch[{n}]" for n in range(16))
    lines = [header, *(line for turn in zip(*rows, strict=True) for line in turn)]
    played = play(write(path, "\n".join(lines)), **options)
    assert (played.info.rate_hz, played.gaps, played.faults) == (128, [], [])
    assert_array_equal(played.uv, SMOOTH[:, :channels])


def test_packets_of_several_channels_side_by_side_are_unrolled_and_their_losses_counted(path):
    rows = np.delete(np.arange(640), [300, 301])
    header = "time," + ",".join(f"{site}_{n}" for n in range(8) for site in ("Fp1", "Fp2"))
    played = play(write(path, table([rows / 16, *SMOOTH.reshape(-1, 16)[rows].T], header)))
    assert (played.info.labels, played.info.rate_hz) == (("Fp1", "Fp2"), 128)
    assert played.gaps == [(2400, 16)]
    assert_array_equal(played.uv[:2400], SMOOTH[:2400])


@pytest.mark.parametrize("own_share", [0, 0.01, 0.3, 1])
def test_channels_that_resemble_each_other_are_not_unrolled(path, own_share):
    uv = (SMOOTH[:1000, :1] + own_share * eeg(4, 8)).round(2)
    assert_array_equal(play(write(path, table(uv.T)), rate_hz=RATE).uv, uv)


def test_a_row_for_each_channel_in_turn_is_read(path):
    content = table([SECONDS.repeat(2), ["Fp1", "Fp2"] * len(N), UV.ravel()], "time,channel,value")
    played = play(write(path, content))
    assert (played.info.labels, played.info.rate_hz) == (("Fp1", "Fp2"), RATE)
    assert_array_equal(played.uv, UV)


def test_a_log_of_several_kinds_of_message_gives_its_eeg_or_is_refused(path):
    lines = table([1.6e9 + SECONDS, ["/muse/eeg"] * len(N), *UV.T], delimiter=", ").split("\n")
    for row in range(len(N) - 2, 0, -2):
        lines.insert(row, lines[row].replace("eeg", "acc"))
    assert_array_equal(play(write(path, "\n".join(lines))).uv, UV)
    with pytest.raises(InputError, match="several kinds, which column 2 names"):
        play(write(path, "\n".join(lines).replace("/muse/", "")))


@pytest.mark.parametrize(("grid_hz", "rate"), [(250, 125), (500, 128)])
def test_eeg_in_a_faster_grid_of_mostly_empty_cells_has_its_own_rate(path, grid_hz, rate):
    uv = eeg(12, 2, rate)
    cells = np.full((12 * grid_hz, 2), "", object)
    cells[np.arange(len(uv)) * grid_hz // rate] = uv
    pulse = [72 if row % grid_hz == 0 else "" for row in range(len(cells))]
    content = table([np.arange(len(cells)) / grid_hz, pulse, *cells.T], "Time,HR,EEG_1,EEG_2")
    played = play(write(path, content))
    assert (played.info.rate_hz, played.gaps, played.faults) == (rate, [], [])
    assert_array_equal(played.uv, uv)


def test_a_table_whose_eeg_is_empty_for_long_stretches_keeps_its_times(path):
    cells = np.full((6000, 2), "", object)
    cells[:300], cells[4500:] = UV[:300], UV
    played = play(write(path, table([np.arange(6000) / RATE, *cells.T], "time,Fp1,Fp2")))
    assert (played.info.labels, played.info.rate_hz) == (("Fp1", "Fp2"), RATE)
    assert_array_equal(played.uv[4500:], UV)


def test_a_table_with_no_eeg_values_at_all_is_told_so(path):
    with pytest.raises(InputError, match="every one of its EEG values is missing"):
        play(write(path, table([SECONDS, [""] * len(N)], "time,Fp1")))


def test_a_jump_of_days_is_a_short_gap_with_a_note_and_later_markers_keep_their_samples(path):
    times = 1.6e9 + SECONDS + (N >= 500) * 6 * 86_400
    played = play(write(path, table([times, *UV.T, (N == 750) * 9], "time,Fp1,Fp2,Marker")))
    assert played.gaps == [(500, 60 * RATE)]
    assert [marker.time_s for marker in played.markers] == [2, 63]
    assert "6.0 days" in played.markers[0].text and "6.0 days" in " ".join(played.info.notes)


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "Глаза закрыты"),
        ("gbk", "手术开始"),
        ("cp932", "麻酔の開始"),
        ("cp1252", "Réveil"),
    ],
)
def test_a_late_marker_in_a_local_code_page_is_read_with_a_warning(path, encoding, text):
    uv = eeg(20)
    marks = [text if row == 4750 else "" for row in range(5000)]
    content = table([np.arange(5000) / RATE, *uv.T, marks], "time,Fp1,Fp2,Event").encode(encoding)
    played = play(write(path, content))
    assert played.markers == [Marker(19, text)]
    assert encoding in " ".join(played.info.notes)


@pytest.mark.parametrize("label", ["F7-T7", "IED_T8", "EEG T3-T5", "raw.T4"])
def test_the_t_of_a_temporal_electrode_is_not_taken_for_time(tmp_path, label):
    content = table([np.arange(1000) / 250, *eeg(4).T], f"t,Fp1,{label}")
    assert play(write(tmp_path / "a.csv", content)).info.labels == ("Fp1", label)


def test_rows_that_take_turns_among_numbered_channels_are_not_interleaved(tmp_path):
    uv, n = eeg(4, 3), np.arange(3000)
    content = table([n // 3 / 250, n % 3 + 1, uv.ravel()], "time,channel,value")
    played = play(write(tmp_path / "a.csv", content))
    assert_array_equal(played.uv, uv)
    assert (played.info.labels, played.info.rate_hz) == (("Ch1", "Ch2", "Ch3"), 250)


def test_a_table_of_epochs_is_refused_even_with_a_rate(tmp_path):
    n = np.arange(1000)
    content = table([n % 250 / 250 - 0.2, n // 250, *eeg(4).T], "time,epoch,Fp1,Fp2")
    with pytest.raises(InputError, match="as those of epochs do"):
        play(write(tmp_path / "a.csv", content), rate_hz=250)


def test_times_that_were_rounded_to_minutes_give_no_rate_and_contradict_none(tmp_path):
    minutes = [f"25/03/2024 12:{(n + 6000) // 15_000:02}" for n in range(25_000)]
    path = write(tmp_path / "a.csv", table([minutes, *eeg(100, 1).T], "Time,Fp1"))
    with pytest.raises(InputError, match="Give --rate"):
        play(path)
    played = play(path, rate_hz=250)
    assert (len(played.uv), played.gaps, played.faults) == (25_000, [], [])


@pytest.mark.parametrize(
    "titles",
    [
        "TimePoints=1000 Channels=2 SamplingInterval[ms]=4.000 Bins/uV=1.000\nFp1\tFp2",
        "Interval=\t0.004 s\nChannelTitle=\tFp1\tFp2\nRange=\t200.0 µV\t200.0 µV",
    ],
    ids=["Nihon Kohden", "LabChart"],
)
def test_a_stated_interval_gives_the_rate(tmp_path, titles):
    played = play(write(tmp_path / "a.txt", table(eeg(4).T, titles, "\t")))
    assert_array_equal(played.uv, eeg(4))
    assert (played.info.labels, played.info.rate_hz) == (("Fp1", "Fp2"), 250)


def test_spaces_that_group_thousands_do_not_split_a_table_of_tabs(tmp_path):
    uv = eeg(4) + 4200
    cells = [[f"{value:,.1f}".replace(",", " ") for value in column] for column in uv.T]
    played = play(write(tmp_path / "a.txt", table(cells, "", "\t", ",")), rate_hz=250)
    assert played.uv == pytest.approx(uv)
