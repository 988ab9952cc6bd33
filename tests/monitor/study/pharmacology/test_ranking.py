import numpy as np
import pytest

from devices.protocol import InputError
from monitor.batch.cohort import Workers
from monitor.study.index_series import Analysis
from monitor.study.pharmacology.ranking import paired_readings, rank_indices
from tests.monitor.study.made_eeg import slowing, write_edf, write_table

EFFECT = np.linspace(0, 1, 90)


def write_case(folder, name, bis):
    write_table(folder / f"{name}_reference.tsv", "time_s bis", enumerate(bis, 1))
    return write_edf(folder / f"{name}.edf", slowing(EFFECT))


def test_each_index_is_scored_in_its_own_fixed_direction(tmp_path):
    write_case(tmp_path, "agrees", 100 - 60 * EFFECT)
    write_case(tmp_path, "contrary", 40 + 60 * EFFECT)
    write_case(tmp_path, "constant", np.full(90, 50))
    findings = rank_indices(tmp_path, 0, Analysis(), Workers())
    by_case = {row["index"]: row["pk_by_case"] for row in findings.summary["ranking"]}
    assert len(by_case) == 14
    for name in ("sample_entropy", "response_entropy", "mdfa_2"):
        assert by_case[name]["agrees.edf"] > 0.85
        assert by_case[name]["contrary.edf"] < 0.15
    assert ["constant.edf: its BIS never changes" in text for text in findings.failures] == [True]


def test_a_lag_pairs_each_bis_value_with_an_earlier_reading(tmp_path):
    path = write_case(tmp_path, "case", np.arange(1, 91))
    now, lagged = (paired_readings(path, lag_s, Analysis()) for lag_s in (0, 7))
    assert lagged[:, -1].tolist() == (now[:-7, -1] + 7).tolist()
    assert np.array_equal(lagged[:, :-1], now[:-7, :-1])


def test_a_folder_without_references_is_refused(tmp_path):
    write_edf(tmp_path / "case.edf", slowing(EFFECT[:5]))
    with pytest.raises(InputError, match="NAME_reference"):
        rank_indices(tmp_path, 0, Analysis(), Workers())
