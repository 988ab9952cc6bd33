import pytest

from devices.protocol import InputError, Marker
from tests.devices.files.making import edf, frontal, play, write


@pytest.fixture
def path(tmp_path):
    (folder := tmp_path / "sub-01" / "eeg").mkdir(parents=True)
    content = edf(frontal(), annotations={2: "+2\x14Comment/incision\x14\0+3\x14own\x14\0"})
    return write(folder / "sub-01_task-rest_eeg.edf", content)


def test_events_become_markers_once_each(path):
    rows = "2\t0\tincision\t1\n5\t1.5\tn/a\t7\nn/a\t0\tlost\t1\n0\t12\tbckg\tn/a\n"
    write(
        path.with_name("sub-01_task-rest_events.tsv"), "onset\tduration\ttrial_type\tvalue\n" + rows
    )
    write(path.with_name("sub-01_task-other_events.tsv"), "onset\n9\n")
    assert play(path).markers == [Marker(2, "incision"), Marker(3, "own"), Marker(5, "7", 1.5)]


def test_damaged_events_are_a_note(path):
    write(path.with_name("sub-01_task-rest_events.tsv"), "onset\nsoon\n")
    assert "line 2: onset is 'soon'" in play(path).info.notes[0]


@pytest.mark.parametrize("row", ["Fp1\tEEG\tbad", "Fp1\tVEOG\tgood"])
def test_a_bad_or_other_channel_is_left_out_by_a_table_higher_up_unless_asked_for(path, row):
    write(path.parents[2] / "task-rest_channels.tsv", f"name\ttype\tstatus\n{row}\nFp2\tEEG\tn/a\n")
    assert play(path).info.labels == ("Fp2",)
    assert play(path, channels=("Fp1",)).info.labels == ("Fp1",)


def test_a_recording_with_only_bad_channels_is_refused(path):
    write(path.with_name("sub-01_task-rest_channels.tsv"), "name\tstatus\nFp1\tbad\nFp2\tbad\n")
    with pytest.raises(InputError, match="marks every EEG channel as bad"):
        play(path)
