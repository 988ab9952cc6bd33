import edfio
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from devices.protocol import InputError
from monitor.batch.cohort import Workers
from monitor.study.index_series import Analysis
from monitor.study.seizure.labels import find
from monitor.study.synchrony import rossler
from monitor.study.synchrony.seizures import (
    Contrast,
    seizure_contrasts,
    summarise,
    synchrony_study,
)
from tests.monitor.engine.seizure.signals import awake, spike_waves
from tests.monitor.study.made_eeg import RATE_HZ, slowing, write_edf, write_table

EVENTS = "onset duration eventType"


def test_coupled_rossler_systems_synchronise_as_the_coupling_rises():
    for name, curve in rossler.synchrony_by_coupling(4096).items():
        by_coupling = dict(zip(rossler.COUPLINGS, curve, strict=True))
        assert by_coupling[0] < by_coupling[0.1] < by_coupling[0.3], name
        assert by_coupling[1.5] > 0.95 > 0.5 > by_coupling[0], name


def test_the_drive_has_the_size_that_scipy_gives_it():
    def rate(_, state):
        x, y, z = state
        return -y - z, x + 0.15 * y, 0.2 + z * (x - 10)

    theirs = solve_ivp(rate, (0, 600), (1, 1, 0), t_eval=np.arange(200, 600, 0.25), rtol=1e-5).y[1]
    assert rossler.coupled_rossler([], 1600)[0].std() == pytest.approx(theirs.std(), rel=0.03)


def test_a_seizure_that_locks_two_channels_narrows_the_fluctuation(tmp_path):
    first, second = (slowing(np.full(90, 0.7), seed) for seed in (0, 1))
    time_s = np.arange(first.size) / RATE_HZ
    locked = (time_s >= 50) | (time_s % 10 < 4)
    write_edf(tmp_path / "p1_03.edf", first, np.where(locked, first, second))
    write_table(tmp_path / "p1_03_events.tsv", EVENTS, [(5, 2, "artifact"), (50, 40, "sz")])
    (contrast,) = seizure_contrasts(*find([tmp_path]), Analysis())
    assert (contrast.person, contrast.onset_s) == ("p1", 50)
    assert contrast.before["phase_synchrony"] < 0.5 < 0.9 < contrast.during["phase_synchrony"]
    assert contrast.during["synchrony_fluctuation"] < contrast.before["synchrony_fluctuation"] / 5


def test_the_focus_is_paired_with_its_nearest_neighbour_that_shares_no_electrode(tmp_path):
    labels = ("F7-T7", "T7-P7", "F3-C3", "C3-P3", "F4-C4", "C4-P4")
    eeg = np.array([awake(140)[10 * n * RATE_HZ :, 0][: 70 * RATE_HZ] for n in range(6)])
    eeg[[1, 3], 40 * RATE_HZ :] += np.outer([1, 0.7], spike_waves(30, 4))
    signals = [
        edfio.EdfSignal(x, RATE_HZ, label=label, physical_dimension="uV")
        for label, x in zip(labels, eeg, strict=True)
    ]
    edfio.Edf(signals).write(tmp_path / "p1.edf")
    write_table(tmp_path / "p1_events.tsv", EVENTS, [(40, 30, "focal seizure")])
    (contrast,) = seizure_contrasts(*find([tmp_path]), Analysis(), at_focus=True)
    assert contrast.pair == ("T7-P7", "C3-P3")
    assert contrast.during["phase_synchrony"] > 3 * contrast.before["phase_synchrony"]


def test_each_person_counts_once():
    def seizure(person, during):
        return Contrast("file", person, 0.0, {"index": 0.5}, {"index": during})

    seizures = [*[seizure("a", 0.1)] * 3, seizure("b", 0.7), seizure("c", np.nan)]
    change = summarise(seizures, "index")
    assert change["during"] == pytest.approx(0.4)
    counts = "seizures", "seizures_lower", "seizures_without_readings", "people", "people_lower"
    assert [change[key] for key in counts] == [4, 3, 1, 2, 1]


def test_recordings_of_one_channel_are_refused(tmp_path):
    write_edf(tmp_path / "one.edf", slowing(np.zeros(30)))
    write_table(tmp_path / "one_events.tsv", EVENTS, [(15, 15, "sz")])
    with pytest.raises(InputError, match="Two channels"):
        synchrony_study([tmp_path], Analysis(), Workers())
