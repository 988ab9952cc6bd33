import runpy
from pathlib import Path

import edfio
import numpy as np

FOLDER = Path(__file__).resolve().parents[1] / "replay_data"


def test_the_shipped_truth_and_recordings_are_what_the_script_makes(tmp_path):
    runpy.run_path(str(FOLDER / "remake.py"))["remake"](tmp_path)
    made = sorted(tmp_path.glob("*/*"))
    assert len(made) == 10
    for path in made:
        shipped = FOLDER / path.relative_to(tmp_path)
        if path.suffix == ".tsv":
            assert path.read_text() == shipped.read_text()
        else:
            new, old = (edfio.read_edf(each).signals[0].data for each in (path, shipped))
            np.testing.assert_allclose(new, old, atol=0.11)  # one converter step
