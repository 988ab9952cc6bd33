import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.protocol import InputError
from monitor.engine.model_files import SHIPPED_FOLDER, model_path
from monitor.engine.seizure.episodes import Burden, Episode, Episodes
from monitor.engine.seizure.model import load_model, read_model
from monitor.engine.seizure.montage import Montage, derivations
from tests.monitor.engine.seizure.signals import FIRST_RELEASE_MODEL, TEN_TWENTY


def names(labels, lost=()):
    return [derivation.name for derivation in derivations(labels, lost)]


@pytest.mark.parametrize("form", ["{}", "EEG {}-Ref", "{}-A1"])
def test_a_referential_montage_becomes_the_double_banana(form):
    found = names([form.format(label) for label in TEN_TWENTY])
    assert len(found) == 18
    assert found[:4] == ["Fp1-F7", "F7-T7", "T7-P7", "P7-O1"]


def test_channels_against_a_scalp_reference_are_paired_too():
    assert "F7-T7" in names([f"{label}-Cz" for label in TEN_TWENTY if label != "Cz"])


@pytest.mark.parametrize("labels", [["EEG"], ["C3-P3", "C4-P4"], [f"ch{n}" for n in range(8)]])
def test_bipolar_and_unknown_channels_are_taken_as_they_are(labels):
    assert names(labels) == labels


def test_a_forehead_strip_is_judged_both_ways():
    assert names(["Fp1", "F7", "Fp2"]) == ["Fp1-F7", "Fp1", "F7", "Fp2"]


@given(
    st.lists(st.sampled_from([*TEN_TWENTY, "FT9", "Oz", "AF3", "C3-P3", "x"]), min_size=1),
    st.data(),
)
def test_every_live_channel_is_watched_and_no_lost_one(labels, data):
    lost = data.draw(st.sets(st.integers(0, len(labels) - 1)))
    found = derivations(labels, lost)
    assert {c for d in found for c in (d.plus, d.minus)} - {-1} == set(range(len(labels))) - lost
    assert all(d.plus != d.minus for d in found)


def test_an_electrode_is_dropped_and_taken_back_after_ten_seconds_but_not_for_a_gap():
    montage, nobody, f7 = Montage(TEN_TWENTY), np.zeros(19, bool), np.arange(19) == 2
    assert not any(montage.review(~nobody) for _ in range(30))
    assert [montage.review(f7) for _ in range(11)].index(True) == 9
    assert montage.derivations[0].name == "Fp1-T7"
    assert [montage.review(nobody) for _ in range(11)].index(True) == 9
    assert montage.derivations[0].name == "Fp1-F7"


@given(st.lists(st.tuples(st.sampled_from([None, -4, -1, 3]), st.integers(1, 150)), max_size=12))
def test_episodes_never_overlap_or_run_backwards(stretches):
    episodes, ended = Episodes(0.0), []
    for now_s, value in enumerate((v for v, seconds in stretches for _ in range(seconds)), 1):
        ended.append(episodes.miss() if value is None else episodes.observe(now_s, value, value))
    found = [episode for episode in (*ended, episodes.open) if episode]
    times = [time for e in found for time in (e.onset_s, e.detected_at_s, e.end_s)]
    assert times == sorted(times)
    assert bool(found) == any(value == 3 for value, _ in stretches)


def test_burden_is_a_share_of_the_whole_window_and_fades():
    burden = Burden()
    burden.add(Episode(0, 10, 36, 1.0))
    assert burden.percent(40) == (12, 1)
    assert burden.percent(318) == (6, 1)
    assert burden.percent(3618) == (0, 0.5)
    assert burden.percent(4000) == (0, 0)


def test_a_new_threshold_also_moves_the_one_that_holds_a_seizure():
    episodes = Episodes(3.0, hysteresis=2)
    assert not episodes.holds(0.5)
    episodes.threshold = 2.0
    assert episodes.holds(0.5)


def test_the_model_survives_its_file_and_its_levels_are_in_order(tmp_path):
    (tmp_path / "seizure.json").write_text(load_model().text() + " ")
    model = load_model(tmp_path)
    assert model is not load_model()
    assert model.networks.tobytes() == load_model().networks.tobytes()
    assert model.thresholds["high"] < model.thresholds["medium"] < model.thresholds["low"]


def test_one_folder_can_hold_what_both_kinds_of_training_wrote(tmp_path):
    (tmp_path / "models").mkdir()
    own = [tmp_path / "seizure.json", tmp_path / "models/depth.json"]
    for path in own:
        path.touch()
    found = [model_path(name, tmp_path) for name in ("seizure.json", "depth.json", "verdict.json")]
    assert found == [*own, SHIPPED_FOLDER / "verdict.json"]


@pytest.mark.parametrize(
    ("source", "damage"),
    [
        (SHIPPED_FOLDER / "seizure.json", lambda m: m.update(format=2)),
        (SHIPPED_FOLDER / "seizure.json", lambda m: m.update(networks=[])),
        (SHIPPED_FOLDER / "seizure.json", lambda m: m["thresholds"].update(low=float("nan"))),
        (SHIPPED_FOLDER / "seizure.json", lambda m: m["networks"][0].pop("pattern")),
        (SHIPPED_FOLDER / "seizure.json", lambda m: m["networks"][0]["pattern"].pop()),
        (SHIPPED_FOLDER / "seizure.json", lambda m: m["networks"][0]["change_output"][0].clear()),
        (FIRST_RELEASE_MODEL, lambda m: m.update(features=["x"])),
        (FIRST_RELEASE_MODEL, lambda m: m.update(units=[[1]])),
        (FIRST_RELEASE_MODEL, lambda m: m.update(biases=[0, None])),
        (FIRST_RELEASE_MODEL, lambda m: m.update(thresholds=3)),
    ],
)
def test_a_model_that_does_not_fit_is_refused(tmp_path, source, damage):
    stored = json.loads(source.read_text())
    damage(stored)
    (path := tmp_path / "odd.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=r"odd\.json: not a usable seizure model"):
        read_model(path)
