import pytest

from devices.labels import frontal_rank, head_positions, side, sites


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


def test_electrodes_are_drawn_where_they_sit_on_the_head():
    fp1, fp2, cz, t7, old_t7, o1, pair, unknown = head_positions(
        ["EEG Fp1-Ref", "Fp2", "Cz", "T7", "T3", "O1", "Cz-T8", "Ch5"]
    )
    assert (cz, t7, pair) == ((0, 0), (-0.8, 0), (0.4, 0))
    assert fp1[0] < 0 < fp1[1]
    assert (fp2, o1) == ((-fp1[0], fp1[1]), (fp1[0], -fp1[1]))
    assert (old_t7, unknown) == (None, None)


def test_a_forehead_sensor_of_unknown_side_is_drawn_on_the_midline():
    (x1, y1), (x2, y2) = head_positions(["BIS EEG1", "BIS EEG2"])
    assert x1 == x2 == 0
    assert y1 > y2 > 0
