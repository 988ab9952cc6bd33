"""None of these sends a packet. The real liblsl only reads configurations, in other processes."""

import configparser
import sys
from types import SimpleNamespace

import pylsl
import pytest

from devices.lsl import configuration, library, library_problem, list_streams, session_hint
from devices.lsl.configuration import LOOPBACK
from devices.protocol import InputError


def parsed(text):
    parser = configparser.ConfigParser(comment_prefixes=(";",))
    parser.read_string(text)
    return parser


@pytest.fixture
def given_texts(monkeypatch, tmp_path):
    """What a process that has no configuration yet gives to a pylsl that can do nothing else."""
    texts = []
    stand_in = SimpleNamespace(set_config_content=texts.append, lib=pylsl.lib)
    monkeypatch.setitem(sys.modules, "pylsl", stand_in)
    monkeypatch.setattr(library, "_network_in_force", None)
    monkeypatch.setattr(configuration, "_USUAL_FILES", (str(tmp_path / "lsl_api.cfg"),))
    monkeypatch.delenv("LSLAPICFG")
    return texts


@pytest.fixture
def own_file(given_texts, monkeypatch, tmp_path):
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "own.cfg"))
    return tmp_path / "own.cfg"


def test_by_default_it_stays_on_this_machine_and_is_quiet(given_texts, tmp_path):
    (tmp_path / "lsl_api.cfg").write_text("[lab]\nKnownPeers = {ward-pc}\n")
    library.load(network=False)
    library.load(network=False)
    (config,) = map(parsed, given_texts)
    assert config["multicast"]["ResolveScope"] == "machine"
    assert config["lab"]["KnownPeers"] == config["multicast"]["MachineAddresses"] == "{127.0.0.1}"
    assert (config["ports"]["IPv6"], config["log"]["level"]) == ("disable", "-3")


def test_with_network_the_labs_usual_file_applies(given_texts, tmp_path):
    assert parsed(configuration.configuration(True, "")).sections() == ["log"]
    (tmp_path / "lsl_api.cfg").write_text("[lab]\nKnownPeers = {ward-pc}")
    library.load(network=True)
    assert parsed(given_texts[0])["lab"]["KnownPeers"] == "{ward-pc}"


def test_the_reach_cannot_change_unnoticed(given_texts):
    library.load(network=False)
    with pytest.raises(InputError, match="again with --network"):
        library.load(network=True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_users_own_configuration_stays_in_force(own_file, given_texts, encoding):
    text = f"{LOOPBACK}; ours\nSessionID = x\n[tuning]\nUseProtocolVersion = 100\n[log]\nlevel = 0"
    own_file.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    library.load(network=False)
    assert given_texts == [text + "\n"]


@pytest.mark.parametrize(
    ("good", "bad", "line"),
    [
        ("= machine", "= Machine", 4),
        ("= machine", "= machine ; only here", 4),
        ("= disable", "= off", 2),
        ("= disable", "=", 2),
        ("[lab]", "# a comment\n[lab]", 7),
        ("[lab]", "ListenAddress = 127.0.0.1\n[lab]", 7),
        ("KnownPeers = {127.0.0.1}", "[log]\nlevel = 99", 9),
        ("ResolveScope", "resolvescope", 4),
        ("[multicast]", "[Multicast]", 4),
    ],
)
def test_a_file_that_would_let_liblsl_multicast_is_refused_by_its_line(
    own_file, given_texts, good, bad, line
):
    own_file.write_text(LOOPBACK.replace(good, bad))
    with pytest.raises(InputError, match=f"own.cfg, line {line}: .*search the network"):
        library.load(network=False)
    assert given_texts == []


def test_a_missing_file_is_refused(own_file):
    assert "own.cfg: No such file" in library_problem()


def test_a_session_id_that_only_one_side_has_is_named(given_texts, monkeypatch, tmp_path):
    usual, own = tmp_path / "lsl_api.cfg", tmp_path / "own.cfg"
    usual.write_text("[lab]\n; SessionID = old\nSessionID = default\n")
    assert session_hint(network=False) == ""
    own.write_text("[lab]\nSessionID=mine\n")
    with monkeypatch.context() as patch:
        patch.setenv("LSLAPICFG", str(own))
        assert f"SessionID in {own} hides" in session_hint(network=False)
    usual.write_text("[lab]\nSessionID = theatre\n")
    assert f"SessionID in {usual} hides" in session_hint(network=False)
    assert session_hint(network=True) == ""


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
