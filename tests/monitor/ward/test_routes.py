from pathlib import Path

import pytest

from monitor.outputs.bed_state import BedState, LogEntry, Numbers, StandingAlarm, Trend
from monitor.presentation import colours
from tests.monitor.ward.support import alarm, entry

DATA = "/api/beds", "/api/beds/a", "/api/trends", "/api/ward"
FORM = {"Content_Type": "application/x-www-form-urlencoded"}


def test_the_list_of_beds_has_the_promised_keys(serve):
    server = serve()
    assert server.request("/api/beds").json == []
    server.ward.hear(bed="Süd <1>", alarms=(alarm(),), log=(entry("1"), entry("2")))
    (bed,) = server.request("/api/beds").json
    promised = {"bed": "Süd <1>", "state": "live", "depth": 47, "standing": ["seizure"]}
    assert promised.items() <= bed.items()
    assert [each["text"] for each in server.request("/api/beds/a").json["log"]] == ["2", "1"]
    assert server.request("/api/beds/b").status == 404


def test_dropped_messages_are_counted_for_the_page(serve):
    server = serve()
    server.ward.receive("a", "nonsense")
    ward = server.request("/api/ward").json
    assert ward["dropped"] == 1
    assert ward["notices"] == ["Messages dropped: 1, the last because it was malformed"]


@pytest.mark.parametrize("path", ["/", "/ward.js", *DATA])
def test_a_request_for_another_host_gets_nothing(serve, path):
    server = serve(allowed_hosts=["ward.example"])
    server.ward.hear()
    assert server.request(path, Host=f"other.example:{server.port}").status == 403
    assert server.request(path, Host="ward.example").status == 200


def test_it_is_read_only_and_serves_no_other_file(serve):
    server = serve()
    assert {server.request("/api/beds", verb).status for verb in ("POST", "PUT", "DELETE")} == {405}
    assert {server.request(path).status for path in ("/../routes.py", "/routes.py")} == {404}


def test_the_page_may_load_nothing_from_elsewhere_and_has_the_dashboards_colours(serve):
    server = serve()
    policy = server.request("/").getheader("Content-Security-Policy")
    assert policy.startswith("default-src 'none'")
    assert {rule.split()[1] for rule in policy.split(";")} == {"'none'", "'self'"}
    assert f"--high: {colours.ALARM['high']};" in server.request("/theme.css").body.decode()


def test_with_a_token_nothing_is_shown_without_it(serve, token_file):
    server, token = serve(token_file=token_file), token_file.read_text()
    server.ward.hear()
    wrong = [{}, {"Authorization": "Bearer "}, {"Authorization": f"Bearer {token}é"}]
    for path in ("/", *DATA):
        for headers in (*wrong, {"Cookie": "eeg_monitor_ward="}):
            assert server.request(path, **headers).status == 401
        assert server.request(path, Authorization=f"Bearer {token}").status == 200


def test_signing_in_gives_a_cookie_that_is_not_the_token(serve, token_file):
    server, token = serve(token_file=token_file), token_file.read_text()
    for body in ("token=wrong", "", b"token=\xff"):
        refused = server.request("/sign-in", "POST", body, **FORM)
        assert (refused.status, refused.getheader("Set-Cookie")) == (401, None)
    cookie = server.request("/sign-in", "POST", f"token={token}", **FORM).getheader("Set-Cookie")
    assert token not in cookie
    assert "HttpOnly" in cookie
    assert server.request("/api/beds", Cookie=cookie.split(";")[0]).status == 200


def test_every_key_of_the_state_message_is_documented():
    page = (Path(__file__).parents[3] / "docs/ward.md").read_text(encoding="utf-8")
    parts = BedState, Numbers, StandingAlarm, Trend, LogEntry
    assert [key for part in parts for key in part.model_fields if f"`{key}`" not in page] == []
