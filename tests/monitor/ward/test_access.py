"""Only the plans are checked here. No test listens on anything but 127.0.0.1."""

import pytest

from devices.protocol import InputError
from monitor.ward.access import TOKEN_VARIABLE, plan_access
from tests.monitor.mosquitto import certificate

TOKEN = "a-token-of-enough-length"


def test_it_listens_on_this_machine_unless_told():
    assert plan_access().host == plan_access("localhost:1").host == "127.0.0.1"


@pytest.mark.parametrize("listen", ["0.0.0.0:1", "[::]:1", "192.0.2.1:1", "ward.example:1", "0:1"])
def test_any_other_address_needs_a_token_and_tls_or_a_proxy(listen, tmp_path, monkeypatch):
    cert, key = certificate(tmp_path)
    with pytest.raises(InputError, match=r"needs a token .* and TLS"):
        plan_access(listen)
    with pytest.raises(InputError, match="needs a token"):
        plan_access(listen, cert=cert, key=key)
    assert plan_access(listen, behind_proxy=True).port == 1
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    with pytest.raises(InputError, match="needs TLS"):
        plan_access(listen)
    access = plan_access(listen, cert=cert, key=key)
    assert not access.admits("", "")
    assert TOKEN not in repr(access)


@pytest.mark.parametrize("listen", ["", "8350", ":8350", "127.0.0.1", "127.0.0.1:65536", "::1:80"])
def test_an_address_needs_a_host_and_a_port(listen):
    with pytest.raises(InputError, match="HOST:PORT"):
        plan_access(listen)


def test_it_answers_only_to_its_own_names():
    access = plan_access("0.0.0.0:1", behind_proxy=True, allowed_hosts=["Ward.Example"])
    own = ["localhost", "127.0.0.1:9", "[::1]:1", "WARD.example:443", "192.0.2.1:1"]
    others = ["", "other.example", "localhost.other.example", "a@localhost", "0.0.0.0", "192.0.2.2"]
    assert [name for name in own + others if access.answers_to(name, "192.0.2.1")] == own


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_token_file_is_read_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "token").write_bytes(f"{TOKEN} \r\n\r\n".encode(encoding))
    assert plan_access(token_file=tmp_path / "token").is_token(TOKEN)


@pytest.mark.parametrize(
    ("text", "cause"), [("", "one line"), ("short", "16"), ("a\nb", "one line")]
)
def test_a_poor_token_is_refused(tmp_path, text, cause):
    (tmp_path / "token").write_text(text)
    with pytest.raises(InputError, match=cause):
        plan_access(token_file=tmp_path / "token")


def test_a_certificate_that_cannot_be_used_is_refused(tmp_path):
    cert, key = certificate(tmp_path)
    for files in ({"cert": cert}, {"key": key}, {"cert": tmp_path / "absent"}):
        with pytest.raises(InputError, match=r"TLS|--cert"):
            plan_access(**files)
