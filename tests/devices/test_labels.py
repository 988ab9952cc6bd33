import pytest

from devices.labels import frontal_rank, side, sites


@pytest.mark.parametrize("label", ["EEG Fp1-Ref", "FP1", "Fp1.", "EEG.Fp1", "RAW_FP1", "Fp1-A1"])
def test_spellings_of_a_position_are_recognised(label):
    assert (sites(label), side(label), frontal_rank(label)) == (("Fp1",), "left", 0)


def test_old_temporal_names_are_the_new_ones():
    assert sites("T3") == sites("T7")


def test_a_bipolar_pair_has_a_side_only_within_one_hemisphere():
    assert [side(label) for label in ("F8-T4", "C3-C4", "Fz-Cz")] == ["right", None, None]


def test_frontal_rank_runs_from_the_forehead_back():
    labels = ("BIS/EEG1_WAV", "AF7", "F3-C3", "C3", "EEG")
    assert [frontal_rank(label) for label in labels] == [0, 1, 2, None, None]
