import numpy as np
import pytest

from devices.protocol import InputError
from monitor.study.index_series import Analysis
from monitor.study.pharmacology.model import Dosing, Model
from monitor.study.pharmacology.pkpd import evaluate_index, pkpd_study, read_dosing, states
from tests.monitor.study.made_eeg import slowing, write_edf, write_table

ROWS = [(0, 0), (100, 0), (150, 4), (400, 4), (410, 0), (900, 0)]
DOSING = Dosing(*np.array(ROWS, dtype=float).T)
TRUTH = Model(half_time_min=1.5, ec50=1.5, gamma=4.0, e_max=0.0, e_min=1.0)
TIME_S = np.arange(900) + 0.5


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("pkpd") / "case.edf"
    return str(write_edf(path, slowing(TRUTH.predict(DOSING, TIME_S))))


def study(recording, table, *names):
    return pkpd_study(recording, table, names, Analysis())


def test_the_half_time_is_recovered_from_eeg_through_the_engine(recording, tmp_path):
    table = write_table(tmp_path / "drug.tsv", "time_s concentration", ROWS)
    summary = study(recording, table, "sample_entropy", "mdfa_2", "phase_synchrony").summary
    for result in summary["indices"].values():
        assert result["model"]["half_time_min"] == pytest.approx(1.5, rel=0.1)
        assert result["model"]["ec50"] == pytest.approx(1.5, rel=0.25)
        assert min(result["r_squared"], result["pk"]) > 0.75
    assert list(summary["indices"]) == ["sample_entropy", "mdfa_2"]
    assert list(summary["not_fitted"]) == ["phase_synchrony"]


def test_a_table_on_another_clock_is_refused(recording, tmp_path):
    rows = [(time_s + 1.7e9, amount) for time_s, amount in ROWS]
    table = write_table(tmp_path / "drug.tsv", "time_s concentration", rows)
    with pytest.raises(InputError, match="seconds from the start of the recording"):
        study(recording, table, "sample_entropy")


def test_the_states_follow_the_concentration():
    edges = np.array(list(states(DOSING).values()))
    assert edges.ravel() == pytest.approx([0, 101, 101, 140, 140, 402, 402, 900], abs=0.2)


def test_the_coefficient_of_variation_is_taken_within_each_state():
    index = 2 - TRUTH.predict(DOSING, TIME_S) + 0.1 * (-1) ** np.arange(900)
    assert evaluate_index(DOSING, TIME_S, index)["cv"]["awake"] == pytest.approx(0.05, abs=0.001)


def test_a_spreadsheets_table_is_read(tmp_path):
    path = tmp_path / "drug.csv"
    path.write_text("Case 1\r\nConcentration;Time_s\r\n0;0\r\n;30\r\n1,5;60\r\n", encoding="utf-16")
    dosing = read_dosing(path)
    assert (dosing.time_s.tolist(), dosing.concentration.tolist()) == ([0, 60], [0, 1.5])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(0, 0), (5, -1)], "line 3: concentration is -1"),
        ([(5, 0), (0, 1)], "Sort the rows"),
        ([(0, 1), (5, 1)], "never changes"),
        ([], "never changes"),
        ([(0, "much")], "must be a number"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, rows, words):
    with pytest.raises(InputError, match=words):
        read_dosing(write_table(tmp_path / "drug.tsv", "time_s concentration", rows))
