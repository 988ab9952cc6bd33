"""The exports of known programs, laid out as their makers' manuals and sources describe them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from devices.files.tables.brainflow import BOARDS
from devices.protocol import Marker
from tests.devices.files.making import eeg, play, table, write

EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "case.csv"


def once(length, row, value, otherwise=""):
    return [value if n == row else otherwise for n in range(length)]


@pytest.mark.parametrize("rate_title", ["sampling rate:128", "sampling rate:eeg_128;mot_64;pow_8"])
def test_emotivpro_gives_its_electrodes_and_markers_and_no_made_up_samples(path, rate_title):
    uv, n = eeg(6, 5, 128) + 4200, np.arange(768)
    sites = ["AF3", "T7", "Pz", "T8", "AF4"]
    columns = {
        "Timestamp": (1623658701.491566 + n / 128).round(6),
        "OriginalTimestamp": (1623658701.5 + n / 128).round(6),
        "EEG.Counter": (n + 40) % 128,
        "EEG.Interpolated": (n // 4 == 100) * 1,
        **{f"EEG.{site}": values for site, values in zip(sites, uv.T, strict=True)},
        "EEG.RawCq": n * 7 % 900,
        "EEG.Battery": 0 * n + 4,
        "MarkerIndex": once(768, 256, 1),
        "MarkerType": once(768, 256, 1),
        "MarkerValueInt": once(768, 256, 22),
        "EEG.MarkerHardware": 0 * n,
        "CQ.AF3": 0 * n + 4,
        "POW.AF3.Theta": [1.5 if k % 16 == 0 else "" for k in n],
        "PM.Focus.Scaled": once(768, 5, 0.4),
    }
    title = (
        f"title:Harry, start timestamp:1623658701.491566, channels:18, {rate_title}, samples:768"
    )
    played = play(write(path, table(columns.values(), f"{title}\n{','.join(columns)}")))
    uv[400:404] = np.nan
    assert_array_equal(played.uv, uv)
    assert played.info.labels == tuple(f"EEG.{site}" for site in sites)
    assert (played.info.rate_hz, played.info.unit_known, played.gaps) == (128, True, [])
    assert played.markers == [Marker(2, "22")]
    assert "Harry" not in repr(played.info)


def test_emotiv_testbench_takes_labels_and_rate_from_its_title_and_losses_from_its_counter(path):
    uv, n = eeg(6, 14, 128) + 4200, np.delete(np.arange(778), np.s_[300:310])
    labels = [
        "COUNTER",
        "INTERPOLATED",
        *EPOC,
        "RAW_CQ",
        "GYROX",
        "GYROY",
        "MARKER",
        "TIME_STAMP_s",
    ]
    title = (
        f"title:1, recorded:01.01.20 12.00.00, sampling:128, subject:Harry, "
        f"labels:{' '.join(labels)}, chan:{len(labels)}, units:emotiv"
    )
    columns = [n % 129, 0 * n, *uv.T, n % 700, *eeg(6, 2, 128).T, once(768, 128, 3, 0), 0 * n]
    played = play(write(path, table(columns, title, ", ")))
    assert_array_equal(played.uv, uv)
    assert (played.info.labels, played.info.rate_hz) == (tuple(EPOC), 128)
    assert (played.gaps, played.markers) == ([(300, 10)], [Marker(1, "3")])


def test_openvibe_2_gives_its_rate_and_each_stimulation(path):
    uv, n = eeg(4, 3, 512), np.arange(2048)
    events = [once(2048, 512, text) for text in ("32769:33025", "1.0:1.0", "0:0")]
    header = "Time:512Hz,Epoch,Electrode A,EX 1,Nose,Event Id,Event Date,Event Duration"
    played = play(write(path, table([n / 512, n // 32, *uv.T, *events], header)))
    assert_array_equal(played.uv, uv)
    assert (played.info.rate_hz, played.info.unit_known) == (512, False)
    assert played.markers == [Marker(1, "32769"), Marker(1, "33025")]


@pytest.mark.parametrize("ending", [";\n", "\n"])
def test_openvibe_1_gives_the_rate_in_its_first_row(path, ending):
    uv = eeg(4, 2, 160)
    content = table([np.arange(640) / 160, *uv.T], delimiter=";").replace("\n", ending)
    content = "Time (s);Channel 1;Channel 2;Sampling Rate\n" + content.replace(ending, ";160\n", 1)
    played = play(write(path, content))
    assert_array_equal(played.uv, uv)
    assert (
        "OpenViBE" in played.info.notes[0] and "160 Hz, as the file states" in played.info.notes[0]
    )


def test_unicorn_recorder_needs_no_rate(path):
    uv, n = eeg(4, 8), np.delete(np.arange(1005), np.s_[500:505])
    motion = [f"{kind} {axis}" for kind in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
    names = [*(f"EEG {k}" for k in range(1, 9)), *motion, "Battery Level", "Counter"]
    columns = [*uv.T, *eeg(4, 6).T, 0 * n + 93.3, n + 1, 0 * n + 1]
    played = play(write(path, table(columns, ",".join([*names, "Validation Indicator"]))))
    assert_array_equal(played.uv, uv)
    assert (played.info.rate_hz, played.gaps) == (250, [(500, 5)])


def test_vscapture_goes_by_the_arrival_times_and_not_by_its_slow_relative_time(tmp_path):
    uv, n = eeg(20, 1, 128), np.arange(2560)
    dates = (np.datetime64("2021-03-25T09:30:00.000") + n // 16 * 125 + n // 16 % 3 * 9).astype(str)
    came = [f"25-03-2021 {date[11:]}" for date in dates]
    content = table([came, (n * 0.008).round(3), uv[:, 0], [""] * 2560])
    played = play(write(tmp_path / "EEG1WaveExport.csv", content))
    assert_array_equal(played.uv, uv)
    assert (played.info.labels, played.info.rate_hz, played.gaps) == (("BIS EEG1",), 128, [])


def test_a_muse_that_loses_many_packets_keeps_its_rate_and_length(path):
    n = np.arange(40 * 256)
    n = n[np.random.default_rng(0).random(len(n) // 12 + 1)[n // 12] > 0.06]
    late_ms = np.random.default_rng(1).exponential(8, n[-1] // 12 + 1)[n // 12]
    ms = np.maximum.accumulate((n // 12 * 12 / 0.256 + late_ms + n % 12 / 2).astype(int))
    dates = [str(date).replace("T", " ") for date in np.datetime64("2025-07-01T14:56:05.422") + ms]
    header = "TimeStamp,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,Elements"
    played = play(write(path, table([dates, *(eeg(40, 4, 256)[n] + 800).T], header)))
    assert (played.info.rate_hz, played.faults) == (256, [])
    assert len(n) + sum(lost for _, lost in played.gaps) == pytest.approx(40 * 256, rel=0.01)


def brainflow_columns(description, uv, rate):
    n = np.arange(len(uv))
    columns = np.zeros((description["num_rows"], len(uv)))
    columns[description["package_num_channel"]] = n % 256
    columns[description["eeg_channels"]] = uv.T
    columns[description["timestamp_channel"]] = (1.7e9 + n / rate).round(6)
    columns[description["marker_channel"], 100] = 5
    return columns


BOARD_IDS = [-1, *range(6), 7, 8, 9, 13, 17, 18, 23, 24, 27, 28, 30, 37, 38, 40, 41, 45, 56, 57]


@pytest.mark.parametrize("board_id", BOARD_IDS)
def test_brainflow_boards_are_read_as_brainflow_describes_them(path, board_id):
    shim = pytest.importorskip("brainflow.board_shim")
    description = shim.BoardShim.get_board_descr(board_id)
    if "eeg_channels" not in description:
        pytest.skip("this version of BrainFlow gives the board no EEG")
    rate = description["sampling_rate"]
    uv = eeg(300 / rate, len(description["eeg_channels"]), rate)
    played = play(write(path, table(brainflow_columns(description, uv, rate), delimiter="\t")))
    assert_array_equal(played.uv, uv)
    assert (played.info.rate_hz, played.markers) == (rate, [Marker(100 / rate, "5")])
    if any(board.labels.split() == list(played.info.labels) for board in BOARDS):
        assert ",".join(played.info.labels) == description["eeg_names"]


def test_brainflow_saved_by_pandas_is_not_shifted_by_the_row_numbers(path):
    cyton = {"num_rows": 24, "package_num_channel": 0, "eeg_channels": list(range(1, 9))}
    uv = eeg(2, 8)
    columns = brainflow_columns(cyton | {"timestamp_channel": 22, "marker_channel": 23}, uv, 250)
    content = table([range(500), *columns], "," + ",".join(map(str, range(24))))
    assert_array_equal(play(write(path, content)).uv, uv)


def test_openvibe_leaves_out_a_headsets_slow_scores_that_no_label_rules_out(path):
    uv, n = eeg(4, 1, 512), np.arange(2048)
    header = "Time:512Hz,Epoch,Electrode,Attention,Meditation"
    played = play(write(path, table([n / 512, n // 32, *uv.T, 40 + n // 512, n // 512], header)))
    assert_array_equal(played.uv, uv)


@pytest.mark.parametrize("hop", [64, 256, 500])
def test_openvibes_overlapping_epochs_give_each_sample_once(path, hop):
    uv = eeg(70, 2, 512)
    starts = np.arange(0, 70 * hop, hop)
    n = (starts[:, None] + np.arange(512)).ravel()
    columns = [n / 512, np.arange(len(n)) // 512, *uv[n].T]
    played = play(write(path, table(columns, "Time:512Hz,Epoch,C3,C4")))
    assert_array_equal(played.uv, uv[: n[-1] + 1])
    assert (played.info.rate_hz, played.gaps, played.faults) == (512, [], [])


def test_unicorn_recorder_is_known_without_its_header(path):
    uv, n = eeg(4, 8), np.arange(1000)
    played = play(write(path, table([*uv.T, *eeg(4, 6).T, 0 * n + 93.3, n + 1, 0 * n + 1])))
    assert_array_equal(played.uv, uv)
    assert played.info.rate_hz == 250


@pytest.mark.parametrize(
    ("header", "eeg_row", "other_row"),
    [
        ("", "{}, /muse/eeg, {}, {}, {}, {}", "{}, /muse/acc, 0.1, 0.2, 0.9"),
        (
            "timestamps,eeg_1,eeg_2,eeg_3,eeg_4,eeg_5,acc_1,alpha_absolute_1\n",
            "{},{},{},{},{},7,,",
            "{},,,,,,0.1,0.5",
        ),
    ],
    ids=["MusePlayer", "Muse Direct"],
)
def test_a_muses_numbered_inputs_get_their_electrodes_names(path, header, eeg_row, other_row):
    uv, rows = eeg(4, 4, 256) + 800, []
    for n, sample in enumerate(uv):
        rows += [eeg_row.format(1.7e9 + n / 256, *sample)]
        rows += [other_row.format(1.7e9 + n / 256)] * (n % 5 == 0)
    played = play(write(path, header + "\n".join(rows) + "\n"))
    assert_array_equal(played.uv, uv)
    assert (played.info.labels, played.info.rate_hz) == (("TP9", "AF7", "AF8", "TP10"), 256)


@pytest.mark.parametrize("accelerations", [0, 3])
def test_neuroelectrics_nanovolts_become_microvolts(tmp_path, accelerations):
    uv, n = eeg(2, 8, 500), np.arange(1000)
    columns = [*np.round(uv.T * 1000).astype(int), *eeg(2, accelerations, 500).T]
    columns += [once(1000, 500, 3, 0), 1_700_000_000_000 + 2 * n]
    played = play(write(tmp_path / "case.easy", table(columns, delimiter="\t")))
    assert played.uv == pytest.approx(uv)
    assert (played.info.rate_hz, played.markers) == (500, [Marker(1, "3")])
