from dataclasses import replace
from datetime import datetime

import pytest

from devices.amplifier import Amplifier
from devices.channels import Channel
from devices.protocol import SourceOptions
from monitor.sources.channel_names import SavedChannelNames

AMP = Amplifier("lsl:Amp", "serial-1", 250, tuple(Channel(f"Ch{n}", unit="uV") for n in (1, 2, 3)))


def run(*channels, amplifier=AMP):
    options = SourceOptions(channels, memory=SavedChannelNames())
    return amplifier.begin(options, amplifier.choose(options), datetime.now())


def test_names_are_remembered_for_that_amplifier_alone_and_that_is_said():
    run("Ch3=Fp1", "Ch1=Fp2")
    assert run().labels == ("Fp1", "Fp2")
    assert "Ch3 is Fp1, Ch1 is Fp2. These names are remembered" in " ".join(run().notes)
    assert run(amplifier=replace(AMP, identity="serial-2")).labels == ("Ch1", "Ch2", "Ch3")


def test_plain_names_choose_for_one_run_and_all_forgets():
    run("Ch3=Fp1", "Ch1=Fp2")
    assert (run("Ch3").labels, run("Fp2").labels) == (("Ch3",), ("Fp2",))
    assert run().labels == ("Fp1", "Fp2")
    assert run("all").labels == run().labels == ("Ch1", "Ch2", "Ch3")


def test_names_that_no_longer_fit_are_left_out_with_a_note():
    run("Ch3=Fp1")
    info = run(amplifier=replace(AMP, channels=AMP.channels[:2]))
    assert (info.labels, "not used" in info.notes[-1]) == (("Ch1", "Ch2"), True)


@pytest.mark.parametrize("content", [b"{", b'{"serial-1": 5}', b"[]", b"\xff\xfe"])
def test_a_damaged_file_never_stops_monitoring(private_home, content):
    private_home.mkdir()
    (private_home / "channels.json").write_bytes(content)
    assert len(run().labels) == 3
    run("Ch3=Fp1")
    assert run().labels == ("Fp1",)


def test_names_that_cannot_be_saved_are_used_with_a_note(private_home):
    private_home.write_text("A file is where the folder should be.")
    info = run("Ch3=Fp1")
    assert (info.labels, "cannot be remembered" in info.notes[-1]) == (("Fp1",), True)
