import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.channels import Channel, choose_channels, unique_labels
from devices.protocol import InputError

CLINICAL = ["EEG Fp1-Ref", "EEG T3-Ref", "C3-P3", "C3-Cz", "ECG", "O1.."]


def choose(labels, wanted=(), **described):
    return choose_channels("x", [Channel(label, **described) for label in labels], wanted)


@pytest.mark.parametrize(
    "other",
    [
        *("ECG", "EEG EKG1-REF", "EOG Fp1", "Status", "AccX", "Counter", "Marker0", "Right AUX"),
        *("STI 014", "SpO2", "CQ_AF3", "Delta_TP9", "-", "LOC-ROC", "Sample Index", "DC1"),
    ],
)
def test_other_signals_are_left_out_with_a_note_even_from_a_stream_of_type_eeg(other):
    choice = choose(["Fp1", other, "Fp2"], kind="EEG")
    assert (choice.columns, choice.labels) == ((0, 2), ("Fp1", "Fp2"))
    assert other in choice.notes[-1]


def test_a_channel_whose_label_ends_in_its_number_answers_to_that_number():
    bis = [Channel("BIS EEG1"), Channel("BIS EEG2")]
    assert choose_channels("amp", bis, ["Ch2=Fp1"]).columns == (1,)
    for labels in (["Ch0", "Ch1"], ["Fp1", "Fp2"]):
        with pytest.raises(InputError, match="no channel 'Ch2'"):
            choose_channels("amp", [Channel(label) for label in labels], ["Ch2"])


def test_a_type_or_a_unit_rules_a_channel_out():
    channels = [Channel("a", "Accelerometer"), Channel("b", unit="g"), Channel("c", "EEG")]
    assert choose_channels("x", channels).labels == ("c",)


def test_unlabelled_channels_are_numbered_and_taken_with_a_note():
    choice = choose(["", ""])
    assert (choice.labels, choice.recognised) == (("Ch1", "Ch2"), False)
    assert "No channel is labelled as EEG" in choice.notes[0]


@pytest.mark.parametrize(
    "cap",
    [
        [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)],
        [*(f"E{number}" for number in range(1, 129)), "Cz"],
        ["Fp1", "AFF1h", "FCC3h", "AFp2", "POO10h"],
    ],
    ids=["biosemi", "egi", "ten-five"],
)
def test_all_of_a_dense_cap_is_eeg(cap):
    assert choose([*cap, "EXG1", "Status"]).labels == tuple(cap)


def test_the_rate_of_most_eeg_channels_wins_among_those_fast_enough():
    rates = {"F3": 50, "F4": 50, "Fz": 50, "C3": 200, "C4": 200, "O1": 500}
    choice = choose_channels("x", [Channel(label, rate_hz=hz) for label, hz in rates.items()])
    assert choice.labels == ("C3", "C4")
    assert "O1 (500 Hz)" in choice.notes[1]


def test_no_eeg_is_refused_with_what_there_is():
    with pytest.raises(InputError, match=r"no EEG .*ECG, Resp.*--channels"):
        choose(["ECG", "Resp"])


@pytest.mark.parametrize(
    ("name", "column"), [("fp1", 0), ("T7", 1), ("c3-p3", 2), ("ecg", 4), ("O1", 5)]
)
def test_a_named_channel_is_found_however_it_is_spelt(name, column):
    assert choose(CLINICAL, [name]).columns == (column,)


def test_named_channels_keep_the_order_given():
    assert choose(CLINICAL, ["O1", "Fp1", "o1"]).columns == (5, 0)


def test_an_unknown_channel_is_refused_with_those_there_are():
    with pytest.raises(InputError, match=r"no channel 'Fp2'.*EEG Fp1-Ref, EEG T3-Ref"):
        choose(CLINICAL, ["Fp2"])


def test_an_ambiguous_channel_is_not_guessed():
    with pytest.raises(InputError, match="C3-P3, C3-Cz"):
        choose(CLINICAL, ["C3"])


def test_each_of_two_channels_with_one_label_can_be_named():
    assert choose(["EEG F1-Ref"] * 2, ["F1 #2", "F1"]).columns == (1, 0)


@given(st.lists(st.sampled_from(["", "a", "A", "a #2", "Ch1", "Ch2", " "])))
def test_labels_always_come_out_unique(labels):
    unique = unique_labels(labels)
    assert len({label.lower() for label in unique}) == len(labels) and all(unique)


def numbered(count):
    return [Channel(f"Ch{number}") for number in range(1, count + 1)]


def test_channels_are_chosen_and_named_in_the_order_given():
    choice = choose_channels("amp", numbered(8), ["ch6 = Fp2", "Ch5=Fp1", "Ch1"])
    assert (choice.columns, choice.labels) == ((5, 4, 0), ("Fp2", "Fp1", "Ch1"))
    assert choice.notes == ("Named channels: Ch6 is Fp2, Ch5 is Fp1.",)


def test_two_channels_can_swap_names():
    choice = choose_channels("amp", [Channel("Fp1"), Channel("Fp2")], ["Fp1=Fp2", "Fp2=Fp1"])
    assert (choice.columns, choice.labels) == ((0, 1), ("Fp2", "Fp1"))


def test_a_label_that_holds_an_equals_sign_can_be_chosen_and_named():
    channels = [Channel("Fp1"), Channel("gain=24")]
    assert choose_channels("amp", channels, ["gain=24"]).labels == ("gain=24",)
    assert choose_channels("amp", channels, ["gain=24=Fp2"]).labels == ("Fp2",)


@pytest.mark.parametrize(
    ("wanted", "cause"),
    [
        (["Ch1="], "incomplete"),
        (["=Fp1"], "incomplete"),
        (["Ch9=Fp1"], "no channel 'Ch9'"),
        (["Ch1=Fp1", "Ch1=Fp2"], "both Fp1 and Fp2"),
        (["Ch1=Fp1", "Ch2=FP1"], "Ch1, Ch2 would share a name"),
        (["Ch1=Ch2", "Ch2"], "share a name"),
    ],
)
def test_names_that_cannot_be_given_are_refused(wanted, cause):
    with pytest.raises(InputError, match=cause):
        choose_channels("amp", numbered(4), wanted)
