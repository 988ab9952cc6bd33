import json

import numpy as np
import pytest
from typer.testing import CliRunner

from devices.protocol import InputError
from monitor.cli.app import build_app
from tests.monitor.study.made_eeg import slowing, write_edf, write_table


def study(*arguments):
    return CliRunner().invoke(build_app(), ["study", *map(str, arguments)], catch_exceptions=False)


def written(folder, name):
    assert sorted(path.name for path in folder.iterdir()) == [f"{name}.json", f"{name}.png"]
    assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    return json.loads((folder / f"{name}.json").read_text(), parse_constant=pytest.fail)


def test_a_simulated_fit_writes_its_figures_and_a_plot(tmp_path):
    result = study("pkpd", "--simulate", 2, "--out", tmp_path / "new")
    assert result.exit_code == 0
    assert "half_time_min" in result.stdout
    assert len(written(tmp_path / "new", "recovery")["cases"]) == 2


def test_a_case_is_fitted_to_its_table(tmp_path):
    case = write_edf(tmp_path / "case.edf", slowing(np.linspace(0, 1, 80)))
    table = write_table(tmp_path / "drug.tsv", "time_s concentration", [(0, 0), (80, 3)])
    study("pkpd", case, table, "--indices", "state_entropy", "--out", tmp_path / "out")
    (result,) = written(tmp_path / "out", "pkpd")["indices"].values()
    assert result["r_squared"] > 0.9
    assert result["cv"]["awake"] is None


def test_one_broken_case_is_reported_and_the_rest_are_ranked(tmp_path):
    write_edf(tmp_path / "good.edf", slowing(np.linspace(0, 1, 50)))
    (tmp_path / "broken.edf").write_bytes(b"nothing")
    for name in ("good", "broken"):
        write_table(
            tmp_path / f"{name}_reference.tsv", "time_s bis", [(t, 99 - t) for t in range(50)]
        )
    result = study("ranking", tmp_path, "--jobs", 1, "--out", tmp_path / "out")
    assert result.exit_code == 1
    assert "broken.edf" in result.stderr
    pks = [row["pk"] for row in written(tmp_path / "out", "ranking")["ranking"]]
    assert pks == sorted(pks, reverse=True)


@pytest.mark.parametrize("arguments", [[], ["case.edf"], ["case.edf", "drug.tsv", "--simulate", 1]])
def test_pkpd_needs_a_case_with_its_table_or_a_simulation(tmp_path, arguments):
    with pytest.raises(InputError, match="or else --simulate"):
        study("pkpd", *arguments, "--out", tmp_path)


def test_an_unwritable_folder_is_refused_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write there"):
        study("bonn", "absent.zip", "--out", tmp_path / "file" / "out")
