import pytest

from monitor.settings.files import read_settings, saved_settings_path
from monitor.settings.schema import Settings
from monitor.ui import limit_form


def limits(user):
    return {rule.alarm: rule.limit for rule in user.monitor.status.rules}


def test_limits_are_edited_checked_and_logged(bedside):
    user = bedside(5)
    user.click("Limits")
    for typed, complaint in (("high", "must be a number"), ("30", "must be below “Depth above”")):
        user.type("Depth above: limit", typed)
        user.click("Apply")
        assert complaint in user.words() and limits(user)["depth_high"] == 60
    user.type("Depth above: limit", "65,0")
    user.click(user.sheet.rows["depth_high"].more)
    user.click(user.sheet.rows["depth_low"].less)
    user.type("Depth below: delay", "60")
    user.select("Depth below: priority", "Medium")
    user.click("Suppression above")
    user.select("Seizure sensitivity", "High: fewer missed, more false alarms")
    user.click("Apply")
    assert limits(user) == {"depth_high": 70, "depth_low": 35}
    user.until(lambda: user.number().limits == "35–70" and "Settings" in "".join(user.logged))
    assert "Depth below 35 (was 40) for 1 min, medium" in "".join(user.logged)
    first = user.page.notice_bar.view[0]
    assert (first.text, first.grave) == ("Alarms switched off: suppression", True)
    assert user.number("suppression_ratio").switched_off == "Alarm OFF"
    assert user.monitor.settings.seizure_sensitivity == "high"
    assert not saved_settings_path().exists()

    user.press("l")
    user.click("Defaults")
    user.click("Cancel")
    assert limits(user)["depth_high"] == 70
    user.press("l")
    user.click("Defaults")
    user.click("Apply")
    assert limits(user) == {"depth_high": 60, "depth_low": 40, "suppression": 10}
    assert user.monitor.settings.seizure_sensitivity == "medium"


def test_any_index_can_be_given_a_limit_and_is_then_plotted_against_it(bedside):
    user = bedside(5, bed="Bed 4", armed=True)
    user.press("l")
    user.select("Add a limit", "Spectral edge above")
    user.type("Spectral edge above: limit", "22")
    user.click("Apply and save")
    user.until(lambda: "Spectral edge" in user.lanes)
    user.until_drawn()
    assert (22, "22") in user.lanes["Spectral edge"].scale()
    saved = read_settings(saved_settings_path())
    assert list(saved) == ["alarms"] and saved["alarms"]["spectral_edge_high"]["limit"] == 22


def test_the_icu_has_a_suppression_target_and_paralysis_and_its_own_layout(bedside):
    user = bedside(5)
    user.press("l")
    user.select("Profile", "ICU")
    user.click("Paralysed")
    user.click("Burst suppression target, %")
    user.type("Target from", "40")
    user.type("Target to", "70")
    user.click("Apply and save")
    target = {"suppression_ratio_low": 40, "suppression_ratio_high": 70}
    assert limits(user) == {"depth_high": 60, "seizure_burden": 10, **target}
    user.until(lambda: {"aEEG L", "aEEG R"} <= set(user.lanes))
    assert user.page.numbers.tiles["seizure"].leading
    assert read_settings(saved_settings_path()) == {"profile": "icu"}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"profile": "icu", "suppression_target": (30, 70), "paralysed": True},
        {"alarms": {"depth_high": {"limit": 65.5, "hysteresis": 1}, "seizure": {"enabled": False}}},
        {"profile": "epilepsy", "alarms": {"sample_entropy_low": {"limit": 0.25, "delay_s": 0}}},
    ],
)
def test_applying_an_untouched_form_changes_no_alarm(keys):
    before = Settings().changed(keys)
    after = limit_form.with_lines(before, limit_form.lines_of(before))
    assert limit_form.limit_rules(after) == limit_form.limit_rules(before)
    assert limit_form.seizure_priority(after) == limit_form.seizure_priority(before)


def test_saving_keeps_the_rest_of_the_file_and_never_an_alarm_that_was_switched_off():
    saved_settings_path().parent.mkdir(parents=True)
    saved_settings_path().write_text("mains_hz = 50\n")
    tables = {"seizure": {"enabled": False}, "depth_low": {"limit": 30}}
    limit_form.keep(Settings().changed({"alarms": tables, "channels": ["Fp1"], "armed": True}))
    expected = {"mains_hz": 50, "alarms": {"depth_low": {"limit": 30}}}
    assert read_settings(saved_settings_path()) == expected
