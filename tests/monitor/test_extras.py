import platform
import sys

import pytest

from devices.protocol import InputError
from monitor.support.extras import require


@pytest.mark.parametrize(
    ("machine", "advice"), [("x86_64", "Train on another machine"), ("arm64", "`study` extra")]
)
def test_a_mac_is_told_to_add_jax_only_if_it_can(monkeypatch, machine, advice):
    monkeypatch.setitem(sys.modules, "jax", None)
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "machine", lambda: machine)
    with pytest.raises(InputError, match=advice):
        require("jax")
