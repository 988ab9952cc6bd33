from monitor.ward.memory import Memory
from tests.monitor.ward.support import StillWard, alarm, entry, shown


def restarted(feed_name="lsl"):
    ward = StillWard()
    Memory(feed_name).recall(ward)
    return shown(ward)


def test_a_restarted_ward_shows_the_patients_that_had_not_ended():
    ward, memory = StillWard(), Memory("lsl")
    for bed_id in ("seizing", "ended"):
        ward.hear(bed_id)
    ward.hear("simulated", kind="simulation")
    memory.save(ward)
    ward.hear("seizing", alarms=(alarm(),), log=(entry("Seizure", "raised"),))
    ward.hear("ended", state="ended")
    memory.save(ward)
    assert {i: tile["standing"] for i, tile in restarted().items()} == {
        "seizing": ["bed_lost", "seizure"]
    }
    assert restarted("another broker") == {}


def test_another_process_can_make_it_forget_a_lost_bed_but_not_a_live_one():
    ward, memory = StillWard(), Memory("lsl")
    ward.hear("live")
    ward.hear("lost", state="lost")
    memory.save(ward)
    assert [Memory("lsl").forget(i) for i in ("live", "lost", "other")] == [True, True, False]
    memory.save(ward)
    assert list(shown(ward)) == list(restarted()) == ["live"]


def test_a_folder_that_cannot_be_written_is_said_and_loses_no_bed(private_home):
    private_home.write_text("a file where the folder should be")
    ward, memory = StillWard(), Memory("lsl")
    ward.hear(state="lost")
    memory.recall(ward)
    memory.save(ward)
    memory.save(ward)
    assert "would forget" in memory.problem
    assert list(shown(ward)) == ["a"]
