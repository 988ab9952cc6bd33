import re
from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from devices.protocol import InputError, Marker
from tests.devices.files.making import RATE, eeg, openbci, play, table, write

UV = eeg(6)
NUMBERS = np.arange(len(UV))
SECONDS = NUMBERS / RATE
CLEAN = table([SECONDS, *UV.T], "time,Fp1,Fp2")
DATES = (np.datetime64("2021-03-02T23:59:57.000") + NUMBERS * 4).astype(str)


def timed(times, heading="time", **spelling):
    header = spelling.get("delimiter", ",").join([heading, "Fp1", "Fp2"])
    return table([times, *UV.T], header, **spelling)


SPELLINGS = {
    "semicolons and decimal commas": timed(SECONDS, delimiter=";", decimal=","),
    "tabs": timed(SECONDS, delimiter="\t"),
    "spaces": timed(SECONDS, delimiter="   "),
    "quoted decimal commas": '"'
    + timed(SECONDS, delimiter='","', decimal=",").replace("\n", '"\n"')[:-1],
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no bom": CLEAN.encode("utf-16-le"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "titles": "EEG export\nPatient: Haagse Harry, born 02.05.1951\nWard,7\n\n" + CLEAN,
    "comments": "# made by a script\n# " + CLEAN,
    "blank rows": CLEAN.replace("\n1.", "\n\n,,\n1.") + "\n\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "units in headings": CLEAN.replace("time,Fp1,Fp2", "Time (s),Fp1 [µV],Fp2_uV").encode("cp1252"),
    "a row of units": CLEAN.replace("Fp2\n", "Fp2\ns,uV,uV\n"),
    "a row of dashes": CLEAN.replace("Fp2\n", "Fp2\n-,-,-\n"),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "full-width digits": CLEAN.replace("1.", "１."),
    "a total": CLEAN + "Total,5,6\n",
    "an index": table([NUMBERS, SECONDS, *UV.T], ",time,Fp1,Fp2"),
    "a column of words": table([SECONDS, *UV.T, ["rest"] * len(UV)], "time,Fp1,Fp2,state"),
    "ms": timed(NUMBERS * 4, "time_ms"),
    "ms unsaid": timed(NUMBERS * 4),
    "times rounded to 10 ms": timed(SECONDS.round(2)),
    "unix seconds": timed(1.6e9 + SECONDS, "timestamps"),
    "unix ms": timed(1_600_000_000_000 + NUMBERS * 4),
    "dates over midnight": timed(DATES),
    "times of day over midnight": timed([date[11:] for date in DATES]),
    "european dates": timed([f"{d[8:10]}.{d[5:7]}.{d[:4]} {d[11:]}" for d in DATES], "Zeit"),
    "american dates": timed([f"{d[5:7]}/{d[8:10]}/{d[:4]} {d[11:]}" for d in DATES]),
    "a rate in the title": table(UV.T, "Sampling rate: 250 Hz\nFp1,Fp2"),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "case.csv"


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_result_of_the_clean_file(path, spelling):
    played = play(write(path, SPELLINGS[spelling]))
    assert (played.info.labels, played.info.rate_hz) == (("Fp1", "Fp2"), RATE)
    assert_array_equal(played.uv, UV)
    assert (played.gaps, played.faults) == ([], [])


@pytest.mark.parametrize("rate", [100, 128, 173.61, 256, 512, 1000, 1024, 2048])
def test_times_rounded_to_a_millisecond_give_the_true_rate(path, rate):
    uv = eeg(5, 1, rate)[:, 0]
    played = play(write(path, table([(np.arange(len(uv)) / rate).round(3), uv], "t,EEG")))
    assert (played.info.rate_hz, played.gaps) == (rate, [])


def test_a_clock_a_little_slow_at_the_lowest_rate_is_accepted(path):
    assert play(write(path, timed(NUMBERS / 99.98))).info.rate_hz == 100


def test_times_in_whole_seconds_give_the_rate(path):
    uv = eeg(30, 1)[:, 0]
    played = play(write(path, table([(np.arange(len(uv)) + 70) // RATE, uv], "time (s),EEG")))
    assert (played.info.rate_hz, played.gaps) == (RATE, [])


def test_a_table_with_no_header_has_its_times_found(path):
    played = play(write(path, table([SECONDS, *UV.T])))
    assert (played.info.labels, played.info.rate_hz) == (("Ch1", "Ch2"), RATE)
    assert_array_equal(played.uv, UV)


@pytest.mark.parametrize("header", ["", "EEG", "Haagse Harry", "Harry", "EEG of Harry", "Fs=250"])
@pytest.mark.parametrize("decimal", [".", ","])
def test_one_column_is_read_and_its_title_is_never_a_label(path, header, decimal):
    played = play(write(path, table([UV[:, 0]], header, decimal=decimal)), rate_hz=RATE)
    assert_array_equal(played.uv, UV[:, :1])
    assert played.info.labels == ("EEG" if header == "EEG" else "Ch1",)


@pytest.mark.parametrize("title", ["Patient: Harry,02.05.1951", "Haagse Harry"])
def test_a_title_that_fits_the_columns_is_not_their_header(path, title):
    content = table(UV.T, title, "," if "," in title else " ")
    assert "Harry" not in repr(play(write(path, content), rate_hz=RATE).info)


def test_two_columns_of_whole_numbers_are_not_one_of_decimals(path):
    counts = UV.astype(int) + 500
    assert_array_equal(play(write(path, table(counts.T)), rate_hz=RATE).uv, counts)


def test_one_channel_a_row_is_read(path):
    np.savetxt(path, UV.T)
    assert_array_equal(play(path, rate_hz=RATE).uv, UV)


@pytest.mark.parametrize(
    "content", [table(UV.T, "Fp1,Fp2"), timed(NUMBERS, "sample"), timed(NUMBERS)]
)
def test_text_with_neither_times_nor_a_rate_asks_for_the_rate(path, content):
    with pytest.raises(InputError, match="--rate"):
        play(write(path, content))
    assert_array_equal(play(path, rate_hz=RATE).uv, UV)


def test_rows_out_of_order_are_refused(path):
    with pytest.raises(InputError, match="do not rise"):
        play(write(path, timed(SECONDS[::-1])))


def test_a_given_rate_overrules_the_times(path):
    played = play(write(path, CLEAN), rate_hz=500)
    assert (played.info.rate_hz, played.gaps, played.faults) == (500, [], [])


def test_a_stated_rate_that_the_times_contradict_is_a_fault(path):
    [fault] = play(write(path, "Sample rate = 200\n" + CLEAN)).faults
    assert fault.alarm == "rate_mismatch"


def test_missing_rows_are_a_gap_and_later_markers_keep_their_time(path):
    marks = np.where((NUMBERS >= 1000) & (NUMBERS < 1010), 7, 0)
    kept = (NUMBERS < 500) | (NUMBERS >= 600)
    content = table([SECONDS[kept], *UV[kept].T, marks[kept]], "time,Fp1,Fp2,Marker")
    played = play(write(path, content))
    assert (played.gaps, played.markers) == ([(500, 100)], [Marker(4, "7")])


@pytest.mark.parametrize("hole", ["", "NaN", "NA", "#N/A", "error"])
def test_a_missing_value_keeps_its_place(path, hole):
    values = UV.astype(object)
    values[700, 0] = hole
    played = play(write(path, table(values.T, "Fp1,Fp2")), rate_hz=RATE)
    assert np.argwhere(np.isnan(played.uv)).tolist() == [[700, 0]]
    assert_array_equal(played.uv[701:], UV[701:])


def test_thousands_of_columns_are_refused(path):
    header = ",".join(f"E{n}" for n in range(3000))
    with pytest.raises(InputError, match="3,000 columns, above the limit"):
        play(write(path, table(np.ones((3000, 4)), header)))


def test_muse_lsl_is_read_without_its_aux_channel(path):
    uv = eeg(6, 5, 256)
    stamps = (1606398355.528 + np.arange(len(uv)) / 256).round(3)
    played = play(write(path, table([stamps, *uv.T], "timestamps,TP9,AF7,AF8,TP10,Right AUX")))
    assert (played.info.rate_hz, played.gaps) == (256, [])
    assert played.info.start_time == datetime.fromtimestamp(1606398355.528, UTC)
    assert_array_equal(played.uv, uv[:, :4])


def mind_monitor(step_ms):
    uv = eeg(10, 4, 256) + 800
    late_ms = np.random.default_rng(0).exponential(8, len(uv))[np.arange(len(uv)) // 12]
    ms = (np.arange(len(uv)) // 12 * 12 * step_ms + late_ms).astype(int)
    dates = [str(date).replace("T", " ") for date in np.datetime64("2025-07-01T14:56:05.422") + ms]
    header = "TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,HeadBandOn,Elements"
    lines = table([dates, uv[:, 0] / 900, *uv.T, uv[:, 0], [1] * len(uv)], header).split("\n")
    lines.insert(513, f"{dates[512]},,,,,,,,/Marker/1")
    lines.insert(1, f"{dates[0]},,,,,,,,/muse/event/connected MuseS")
    return uv, "\n".join(lines)


def test_mind_monitor_gives_its_raw_channels_and_its_elements_as_markers(path):
    uv, content = mind_monitor(1000 / 256)
    played = play(write(path, content))
    assert (played.info.rate_hz, played.gaps, played.faults) == (256, [], [])
    assert played.markers[1] == Marker(2, "/Marker/1")
    assert_array_equal(played.uv, uv)


def test_mind_monitor_at_one_row_a_second_is_refused_with_the_setting_to_change(path):
    with pytest.raises(InputError, match="recording interval"):
        play(write(path, mind_monitor(1000)[1]))


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("channels", [4, 8, 16])
def test_openbci_gives_its_exg_channels(path, old, channels):
    uv = eeg(4, channels) + 60_000
    played = play(write(path, openbci(uv, old=old)))
    assert_array_equal(played.uv, uv)
    assert (played.info.rate_hz, played.gaps) == (RATE, [])
    assert played.info.rails_uv[0] == (-187_500, 187_500)
    assert played.markers == ([] if old else [Marker(2, "4")])


@pytest.mark.parametrize("lost", [1, 40, 700])
def test_openbci_losses_are_counted_exactly(path, lost):
    numbers = np.delete(np.arange(3000 + lost), np.arange(1500, 1500 + lost))
    assert play(write(path, openbci(eeg(12, 8), numbers))).gaps == [(1500, lost)]


@pytest.mark.parametrize(("channels", "others"), [(4, 8), (8, 13), (16, 13)])
def test_brainflow_gives_its_exg_channels_only(path, channels, others):
    uv, motion = eeg(6, channels), eeg(6, others) / 1000
    columns = [NUMBERS % 256.0, *uv.T, *motion.T, 1.7e9 + SECONDS, np.zeros(len(uv))]
    played = play(write(path, table(columns, delimiter="\t")))
    assert played.info.rate_hz == RATE
    assert_array_equal(played.uv, uv)


def test_a_damaged_first_row_does_not_hide_the_header(path):
    played = play(write(path, CLEAN.replace("\n0.0,", "\nabout 0.0,")))
    assert (played.info.labels, played.info.rate_hz) == (("Fp1", "Fp2"), RATE)


def test_thousands_are_told_from_decimals(path):
    uv = UV[:, 0].round() * 1.5 + 3000
    cells = [f"{v:,g}".translate(str.maketrans(",.", ".,")) for v in uv]
    assert_array_equal(play(write(path, "EEG\n" + "\n".join(cells)), rate_hz=RATE).uv[:, 0], uv)
