import json
import sys
from importlib import metadata

import pytest

from devices.extras import install_advice

GIT = {"url": "https://example.org/eeg.git", "vcs_info": {"vcs": "git", "commit_id": "abc123"}}
WHEEL = {"url": "file:///w/eeg_monitor-1.whl", "archive_info": {}}
CLONE = {"url": "file:///clone", "dir_info": {"editable": True}}
RECEIPT = '[tool]\nrequirements = [{ name = "eeg-monitor", extras = ["ward"], git = "x" }]\n'


@pytest.mark.parametrize(
    ("origin", "installer", "receipt", "command"),
    [
        (
            GIT,
            "uv",
            RECEIPT,
            f'uv tool install "eeg-monitor[boards,ward] @ git+{GIT["url"]}@abc123"',
        ),
        (WHEEL, "pip", "", f'"py" -m pip install "eeg-monitor[boards] @ {WHEEL["url"]}"'),
        (CLONE, "uv", "", 'uv pip install --python "py" -e "eeg-monitor[boards] @ file:///clone"'),
        ({}, "pip", "", 'pip install ".[boards]"'),
    ],
    ids=["a uv tool from git", "a wheel by pip", "a clone by uv", "an unknown origin"],
)
def test_the_command_fits_the_installation(
    tmp_path, monkeypatch, origin, installer, receipt, command
):
    (tmp_path / "direct_url.json").write_text(json.dumps(origin))
    (tmp_path / "INSTALLER").write_text(installer)
    (tmp_path / "uv-receipt.toml").write_text(receipt)
    monkeypatch.setattr(metadata, "distribution", lambda _: metadata.PathDistribution(tmp_path))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(sys, "executable", "py")
    assert install_advice("boards").endswith(f"run: {command}")
