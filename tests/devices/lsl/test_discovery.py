import uuid
from dataclasses import replace

import pytest

from devices.lsl import StreamDescription, list_streams, source_texts
from devices.lsl.discovery import choose, differences
from devices.protocol import InputError
from tests.devices.receiving import until

EEG = StreamDescription("Muse", "EEG", 4, 256, "float32", "serial-1", "theatre-pc")


def test_streams_are_listed_with_their_text_made_harmless(send):
    send("Bed\x1b[2J\t<b>4", ("Cz",), 500, source_id="a&b")
    found = []
    until(lambda: found, lambda: found.extend(list_streams()))
    assert found == [
        StreamDescription("Bed [2J <b>4", "EEG", 1, 500, "float32", "a&b", found[0].host)
    ]


def test_a_headsets_eeg_is_chosen_over_its_other_streams_of_that_name():
    motion = replace(EEG, type="ACC", rate_hz=52)
    assert choose([motion, EEG], "Muse") == choose([motion, EEG], None) == EEG


def test_without_a_name_two_eeg_streams_are_ambiguous():
    with pytest.raises(InputError, match=r"'Muse'.*'Other'"):
        choose([EEG, replace(EEG, name="Other")], None)


def test_a_name_must_match_in_full():
    unnamed = replace(EEG, source_id="")
    assert [choose([unnamed], name) for name in ("Mus", "muse", "*", " ")] == [None] * 4


def test_the_rate_option_admits_a_stream_that_declares_none():
    assert choose([replace(EEG, rate_hz=0)], "Muse", rate_hz=250)


def test_a_stream_from_another_host_is_another_stream_but_a_restarted_one_is_not():
    moved = replace(EEG, host="ward-pc")
    assert moved != EEG == replace(EEG, uid="restarted")
    assert differences(EEG, moved) == ["another host (ward-pc, was theatre-pc)"]


@pytest.mark.parametrize("made_up", ["", "-8126735409213847561", str(uuid.UUID(int=7))])
def test_an_amplifier_is_known_by_its_source_id_only_if_that_can_last(made_up):
    assert replace(EEG, source_id=made_up).identity == "lsl:Muse (theatre-pc)"
    assert EEG.identity != replace(EEG, source_id="serial-2").identity


def test_each_listed_source_selects_its_own_stream():
    streams = [EEG, replace(EEG, source_id="serial-2"), replace(EEG, name="Other")]
    texts = source_texts(streams)
    assert texts[1:] == ["lsl:serial-2", "lsl:Other"]
    assert choose(streams[:2], texts[0].removeprefix("lsl:")) == EEG
