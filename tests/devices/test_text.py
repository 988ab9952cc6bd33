import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.protocol import InputError
from devices.text import decode_field, decode_text, one_line

TEXT = 'bed = "Réa 3"\nunit = "µV"\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_ending_gives_the_same_text(encoding, ending):
    assert decode_text(TEXT.replace("\n", ending).encode(encoding), "a.toml") == TEXT


def test_a_code_page_that_only_shows_late_in_the_file_is_read():
    text = "# padding\n" * 10_000 + TEXT
    assert decode_text(text.encode("cp1252"), "a.toml") == text


def test_binary_data_is_refused_by_name():
    with pytest.raises(InputError, match=r"a\.toml: this is not a text file"):
        decode_text(bytes(range(256)), "a.toml")


@given(st.text())
def test_a_label_never_holds_control_characters(text):
    assert one_line("\x1b[2J" + text).isprintable()


@pytest.mark.parametrize(
    ("encoding", "texts"),
    [
        ("cp1252", ["größe", "indução", "à jeun", "5 µV ± 2°", "Éveil – début", "Ögon öppna"]),
        ("cp1251", ["Глаза открыты", "ГВ", "да", "приступ", "ФОТОСТИМУЛЯЦИЯ", "Фон 10 мкВ"]),
        ("gbk", ["手术开始", "闭眼", "麻醉诱导", "过度换气", "发作 2", "癫痫发作"]),
        ("cp932", ["開眼", "麻酔開始", "てんかん発作", "過呼吸", "スパイク", "光刺激 10Hz"]),
    ],
)
def test_short_texts_in_a_local_code_page_are_read(encoding, texts):
    assert [decode_field(text.encode(encoding)) for text in texts] == texts
