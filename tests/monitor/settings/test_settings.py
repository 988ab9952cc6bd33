from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.protocol import InputError
from monitor.engine.model_files import model_names
from monitor.settings.files import layered, read_settings, save_settings
from monitor.settings.limits import limit_rules
from monitor.settings.schema import Settings

TEXT = 'profile = "icu"\nbed = "Réa 3"\n\n[alarms.depth_low]\nlimit = 35\ndelay_s = 60\n'


def load(tmp_path, content):
    path = tmp_path / "settings.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return Settings().changed(read_settings(path), str(path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_loads_however_it_was_saved(tmp_path, encoding, newline):
    settings = load(tmp_path, TEXT.replace("\n", newline).encode(encoding))
    rule = next(rule for rule in limit_rules(settings) if rule.alarm == "depth_low")
    assert (settings.bed, rule.limit, rule.delay_s, rule.priority) == ("Réa 3", 35, 60, "low")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('profil = "icu"', "unknown key profil; did you mean profile"),
        ('profile = "ward"', "profile = 'ward'"),
        ("[alarms.depth_high]\nlimt = 5", "alarms.depth_high.limt; did you mean limit"),
        ("[alarms.depth_hi]\nlimit = 5", "did you mean depth_high"),
        ("[alarms.no_signal]\nenabled = false", "alarms.no_signal is not an alarm that can be set"),
        ("[alarms.depth_high]\nlimit = 100", "alarms.depth_high.limit = 100 can never be crossed"),
        ("[alarms.depth_high]\nlimit = 30", "must be below alarms.depth_high.limit"),
        ("[alarms.depth_high]\nlimit = nan", "alarms.depth_high.limit"),
        ("[alarms.depth_high]\nlimit = true", "alarms.depth_high.limit"),
        ("[alarms.depth_high]\ndelay_s = -1", "alarms.depth_high.delay_s"),
        ("[alarms.depth_high]\nhysteresis = 70", "could never clear"),
        ("[alarms.permutation_entropy_high]\nlimit = 60", "runs from 0 to 1"),
        ("[alarms.sample_entropy_low]\ndelay_s = 3", "needs a limit"),
        ("[alarms.seizure]\nlimit = 0.5", "seizure_sensitivity"),
        ("suppression_target = [80, 50]", "suppression_target"),
        ('indices = ["fuzy_entropy"]', "Did you mean fuzzy_entropy"),
        ('channels = "Fp1"', "square brackets"),
        ("models = 3", "a folder's path"),
        ("volume = 0", "volume"),
        ("alarms = 3", "alarms"),
        ("bed = ", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_refused_by_name(tmp_path, text, words):
    with pytest.raises(InputError, match=words) as refusal:
        load(tmp_path, text)
    assert "settings.toml" in str(refusal.value)


def test_a_code_page_is_guessed_for_comments_but_not_for_values(tmp_path):
    assert load(tmp_path, 'bed = "3"  # µV'.encode("cp1252")).bed == "3"
    with pytest.raises(InputError, match="bed is in an unknown code page"):
        load(tmp_path, 'bed = "Койка"'.encode("cp1251"))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nothing\.toml: No such file"):
        read_settings(tmp_path / "nothing.toml")


def test_changes_merge_into_an_alarms_table(tmp_path):
    table = (
        load(tmp_path, TEXT).changed({"alarms": {"depth_low": {"limit": 30}}}).alarms["depth_low"]
    )
    assert (table.limit, table.delay_s) == (30, 60)


def test_saved_settings_load_the_same(tmp_path):
    settings = load(tmp_path, TEXT).changed({"bed": 'a"\n[b]', "suppression_target": [40, 70]})
    save_settings(settings, tmp_path / "new" / "saved.toml")
    assert Settings().changed(read_settings(tmp_path / "new" / "saved.toml")) == settings


def test_an_index_with_a_limit_is_computed_unasked():
    settings = Settings(alarms={"fuzzy_entropy_high": {"limit": 1}})
    assert settings.engine_options().indices == ("fuzzy_entropy",)


def test_a_relative_folder_of_models_starts_from_the_settings_file(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / model_names()[0]).touch()
    (tmp_path / "settings.toml").write_text('models = "mine"')
    settings = layered(Settings(), tmp_path / "settings.toml", {})
    assert settings.engine_options().models == tmp_path / "mine"
    assert layered(settings, None, {}) == settings


def test_a_missing_folder_of_models_is_refused_unless_a_stored_session_named_it(tmp_path):
    with pytest.raises(InputError, match="no model in this folder"):
        layered(Settings(), None, {"models": tmp_path / "gone"})
    assert layered(Settings(models=tmp_path / "gone"), None, {}).models is None


@given(place=st.integers(0, len(TEXT)), junk=st.binary(max_size=4), cut=st.integers(0, 9))
def test_a_corrupted_file_gives_our_error_or_settings(tmp_path, place, junk, cut):
    content = TEXT.encode()
    with suppress(InputError):
        assert load(tmp_path, content[:place] + junk + content[place + cut :]).profile in (
            "icu",
            "theatre",
        )
