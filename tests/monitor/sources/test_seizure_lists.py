import pytest

from devices.protocol import InputError
from tests.devices.files.making import edf, frontal, write
from tests.monitor.labelled import seizures_of

SUMMARY = """Data Sampling Rate: 256 Hz

File Name: chb90_01.edf
File Start Time: 11:42:54
Number of Seizures in File: 0

File Name: chb90_02+.edf
Number of Seizures in File: 1
Seizure Start Time: 7 seconds
Seizure End Time:  36 seconds

File Name: chb90_03.edf
Number of Seizures in File: 2
Seizure 1 Start Time: 10 seconds
Seizure 1 End Time: 20 seconds
Seizure 2 Start Time: 300 seconds
Seizure 1 End Time: 320 seconds
"""


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_a_summary_labels_the_files_beside_it_even_when_misnumbered(tmp_path, encoding, newline):
    (tmp_path / "chb90-summary.txt").write_text(SUMMARY, encoding, newline=newline)
    found = [seizures_of(tmp_path / f"chb90_{n}.edf") for n in ("01", "02+", "03", "04")]
    assert found == [(), ((7, 36),), ((10, 20), (300, 320)), None]


@pytest.mark.parametrize(
    ("old", "new"), [("File: 2", "File: 3"), ("36 s", "3 s"), ("320", "?"), (SUMMARY, "")]
)
def test_a_summary_that_does_not_add_up_is_refused(tmp_path, old, new):
    (tmp_path / "chb90-summary.txt").write_text(SUMMARY.replace(old, new))
    with pytest.raises(InputError, match="chb90-summary"):
        seizures_of(tmp_path / "chb90_01.edf")


def siena(folder, entries, began="23.59.50"):
    (folder / "Seizures-list-PN06.txt").write_text(f"PN06\n\nChannel 1: Fp1\n\n{entries}")
    return write(folder / "PN06-1.edf", edf(frontal(40), time=began))


def entry(name="PN06-1.edf", began="23.59.50", start="23.59.55", end="00.00.15"):
    return (
        f"Seizure n 1\nFile name: {name}\nRegistration start time: {began}\n"
        f"Registration end time:  00.00.30\n"
        f"Seizure start time: {start}\nSeizure end time: {end}\n\n"
    )


@pytest.mark.parametrize(
    "error",
    [
        {},
        {"name": "PNO6-1.edf"},
        {"name": "PN06.edf"},
        {"name": "PN06-.edf"},
        {"began": "20.59.50"},
        {"end": "01.00.15"},
        {"start": "23:59.55", "end": "00.00.20 opure 00.00.15"},
        {"start": "23.59.52 (CLINICAL ONSET); 23.59.55 (ELECTRIC ONSET)"},
    ],
    ids=str,
)
def test_a_siena_list_is_read_past_midnight_and_through_its_known_errors(tmp_path, error):
    path = siena(tmp_path, entry(**error) + entry("PN06-2.edf", start="00.00.01"))
    assert seizures_of(path) == ((5, 25),)
    assert seizures_of(tmp_path / "PN06-3.edf") is None


def test_later_seizures_keep_the_files_name_and_start_and_a_blank_header_yields(tmp_path):
    more = "Seizure n 2:\nStart time: 00:00:20\nEnd time: 00:00:28\n"
    path = siena(tmp_path, entry(began="2 3.59.50") + more, began="12.00.00")
    assert seizures_of(path) == ((5, 25), (30, 38))


def test_a_siena_seizure_with_no_readable_end_is_refused(tmp_path):
    with pytest.raises(InputError, match="'soon' is not a time"):
        seizures_of(siena(tmp_path, entry(end="soon")))
