"""None of these opens a socket: they look at the text that liblsl would be given."""

import configparser
import sys
from types import SimpleNamespace

import pytest

from devices.lsl import library, library_problem, list_streams
from devices.protocol import InputError


def parsed(text):
    parser = configparser.ConfigParser(comment_prefixes=(";",))
    parser.read_string(text)
    return parser


@pytest.fixture
def given_texts(monkeypatch, tmp_path):
    """A stand-in for pylsl in a process that has no configuration yet."""
    texts = []
    monkeypatch.setitem(sys.modules, "pylsl", SimpleNamespace(set_config_content=texts.append))
    monkeypatch.setattr(library, "_network_in_force", None)
    monkeypatch.setattr(library, "_USUAL_FILES", (str(tmp_path / "lsl_api.cfg"),))
    monkeypatch.delenv("LSLAPICFG")
    return texts


def test_by_default_it_stays_on_this_machine_and_is_quiet(given_texts, tmp_path):
    (tmp_path / "lsl_api.cfg").write_text("[lab]\nKnownPeers = {ward-pc}\n")
    library.load(network=False)
    library.load(network=False)
    (config,) = map(parsed, given_texts)
    assert config["multicast"]["ResolveScope"] == "machine"
    assert config["lab"]["KnownPeers"] == config["multicast"]["MachineAddresses"] == "{127.0.0.1}"
    assert (config["ports"]["IPv6"], config["log"]["level"]) == ("disable", "-3")


def test_with_network_the_labs_usual_file_applies(given_texts, tmp_path):
    assert parsed(library.configuration(network=True)).sections() == ["log"]
    (tmp_path / "lsl_api.cfg").write_text("[lab]\nKnownPeers = {ward-pc}")
    library.load(network=True)
    assert parsed(given_texts[0])["lab"]["KnownPeers"] == "{ward-pc}"


def test_the_reach_cannot_change_unnoticed(given_texts):
    library.load(network=False)
    with pytest.raises(InputError, match="again with --network"):
        library.load(network=True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_users_own_configuration_stays_in_force(monkeypatch, tmp_path, encoding):
    path = tmp_path / "own.cfg"
    path.write_bytes("[lab]\r\n; ours\r\nSessionID = x\r\n[log]\r\nlevel = 0".encode(encoding))
    monkeypatch.setenv("LSLAPICFG", str(path))
    config = parsed(library.configuration(network=False))
    assert config.sections() == ["lab", "log"]
    assert (config["lab"]["SessionID"], config["log"]["level"]) == ("x", "0")


@pytest.mark.parametrize("line", ["# a comment", "SessionID = again", "KnownPeers =", None])
def test_a_configuration_that_liblsl_would_drop_is_refused(monkeypatch, tmp_path, line):
    path = tmp_path / "own.cfg"
    if line:
        path.write_text(f"[lab]\nSessionID = x\n{line}\n")
    monkeypatch.setenv("LSLAPICFG", str(path))
    assert ("own.cfg, line 3" if line else "own.cfg: No such file") in library_problem()


def test_a_liblsl_that_cannot_be_confined_is_refused(given_texts):
    def too_old(_):
        raise NotImplementedError

    sys.modules["pylsl"].set_config_content = too_old
    with pytest.raises(InputError, match="too old"):
        library.load(network=False)


def test_a_missing_library_gives_the_remedy(monkeypatch):
    assert library_problem() is None
    monkeypatch.setitem(sys.modules, "pylsl", None)
    assert "PYLSL_LIB" in library_problem()
    with pytest.raises(InputError, match="Install liblsl"):
        list_streams()
