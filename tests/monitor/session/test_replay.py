import hashlib
import json
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.protocol import InputError, Samples
from monitor.pipeline.pipeline import play
from monitor.session.codec import decode, encode
from monitor.session.reader import Session, list_sessions
from monitor.session.verify import verify
from monitor.sources.opening import prepare
from tests.monitor.session.conftest import NASTY, eventful_inputs, record

FORMAT_1 = Path(__file__).with_name("format-1.eegsession")


def differences(path, config=None):
    with Session(path) as session:
        return verify(session, *prepare(str(path), config), lambda _: None).differences


def alter(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def results(updates):
    return (
        [(r.time_s, repr(r.values)) for update in updates for r in update.readings],
        [change.line() for update in updates for change in update.changes],
        [event for update in updates for event in update.events],
    )


def test_a_session_replays_to_exactly_its_readings_alarms_and_events(stored):
    path, updates = stored
    assert results(list(play(*prepare(str(path))))) == results(updates)
    alarms = {change.alarm for update in updates for change in update.changes}
    assert alarms >= {"no_signal", "depth_high", "engine_fault", "sample_entropy_high"}
    assert differences(path) == ()


def test_samples_timestamps_and_text_are_stored_as_they_came(stored):
    path, updates = stored
    sent = [update.input for update in updates if isinstance(update.input, Samples)]
    with Session(path) as session:
        kept = [item for item in session.inputs() if isinstance(item, Samples)]
        assert [event.text for event in session.events() if event.type == "marker"] == [
            NASTY,
            "incision",
        ]
        assert session.meta["models"] and session.meta["software"]
    for field in ("data", "timestamps"):
        assert np.array_equal(
            *(np.concatenate([getattr(s, field) for s in run]) for run in (sent, kept))
        )


@given(
    st.lists(st.one_of(st.floats(), st.floats(width=32), st.integers(-(2**31), 2**31)), min_size=1)
)
def test_narrowing_the_samples_type_loses_nothing(values):
    data = np.array(values, dtype=float)[:, None]
    np.testing.assert_array_equal(decode(*encode(Samples(data))).data, data)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (
            "UPDATE readings SET indices = json_set(indices, '$.depth', 12) WHERE time_s = 25",
            "depth differs in 1 reading from 0:00:25",
        ),
        ("DELETE FROM readings WHERE time_s = 25", "one of the two is empty"),
        ("INSERT INTO readings VALUES (500, '{\"depth\": 50}')", "from 0:08:20"),
        ("DELETE FROM alarms WHERE seq = 1", "only recomputed: no_signal raised"),
        ("UPDATE events SET duration_s = 1 WHERE type = 'gap'", "only stored: gap event"),
    ],
)
def test_verify_names_what_differs(stored, statement, words, monkeypatch):
    alter(stored[0], statement)
    with pytest.raises(InputError, match=r"damaged \(the checksum"):
        differences(stored[0])
    monkeypatch.setattr(Session, "check", lambda self: None)  # As if other models had written it.
    assert words in "\n".join(differences(stored[0]))


def test_verify_shows_what_new_limits_would_have_done(stored):
    found = differences(stored[0], {"alarms": {"sample_entropy_low": {"limit": 2.4}}})
    assert any(text.startswith("only recomputed: sample_entropy_low raised") for text in found)
    assert any(text.startswith("only stored: sample_entropy_high raised") for text in found)


def test_channels_and_unit_can_be_overridden(stored):
    source, _ = prepare(str(stored[0]), None, {"channels": ["fp2"], "unit": "mV"})
    info = source.open()
    assert (info.labels, info.uv_per_unit, info.kind) == (("Fp2",), (1000.0,), "replay")
    assert (
        next(i for i in iter(lambda: source.read(0), None) if isinstance(i, Samples)).data.shape[1]
        == 1
    )
    source.close()


def test_a_newer_format_is_refused_by_name_and_listed_as_such(stored):
    alter(stored[0], "PRAGMA user_version = 7")
    with pytest.raises(InputError, match="session format 7 is newer"):
        prepare(str(stored[0]))
    assert "format 7" in list_sessions(stored[0].parent)[0].problem


def test_reading_a_session_leaves_its_file_as_it_was(stored):
    before = stored[0].read_bytes()
    differences(stored[0])
    assert stored[0].read_bytes() == before
    assert list(stored[0].parent.iterdir()) == [stored[0]]


def test_a_session_of_format_1_opens_whole(tmp_path):
    """The file is never remade: it stands for what users have stored."""
    path = Path(shutil.copy(FORMAT_1, tmp_path))
    with Session(path) as session:
        inputs = list(session.inputs())
        samples = np.concatenate([item.data for item in inputs if isinstance(item, Samples)])
        summary = session.summary()
        assert (summary.bed, summary.duration_s, summary.closed) == ("2", 120, True)
        assert (
            hashlib.sha256(samples.astype("<f4").tobytes()).hexdigest()[:16] == "36d15db438c5a9d6"
        )
        assert len({type(item) for item in inputs}) == 10
        assert len(list(session.readings())) == 119
        assert next(session.alarm_lines())["alarm"] == "no_signal"
        assert NASTY in [event.text for event in session.events()]
    updates = list(play(*prepare(str(path))))
    assert updates[-1].time_s == 120
    assert json.loads(next(c for u in updates for c in u.changes).line())["bed"] == "2"


@given(place=st.floats(0, 1), junk=st.binary(min_size=1, max_size=200), truncate=st.booleans())
def test_a_damaged_session_gives_our_error_or_opens(tmp_path, place, junk, truncate):
    content = FORMAT_1.read_bytes()
    at = 100 + int(place**3 * (len(content) - 100))
    path = tmp_path / "damaged"
    path.write_bytes(content[:at] + (b"" if truncate else junk + content[at + len(junk) :]))
    with suppress(InputError), Session(path) as session:
        assert session.summary().path == path
        for part in (session.inputs, session.readings, session.alarm_lines, session.events):
            list(part())


def everything_in(path):
    with Session(path) as session:
        session.check()
        inputs = [encode(item) for item in session.inputs()]
        readings = list(map(repr, session.detailed_readings()))
        return session.meta, inputs, readings, session.alarm_changes(), session.events()


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "s"
    record(path, eventful_inputs()[:100])
    return path.read_bytes(), everything_in(path)


@given(seed=st.integers(0, 2**32))
def test_a_changed_byte_is_either_found_or_harmless(tmp_path, whole, seed):
    content, seeded = bytearray(whole[0]), np.random.default_rng(seed)
    content[seeded.choice(np.flatnonzero(content))] ^= int(seeded.integers(1, 256))
    (tmp_path / "s").write_bytes(content)
    with suppress(InputError):
        assert everything_in(tmp_path / "s") == whole[1]
