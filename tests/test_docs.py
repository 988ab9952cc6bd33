import doctest
import re
from importlib import import_module
from pathlib import Path

import pytest

from monitor.alarms.technical import TECHNICAL
from monitor.settings.files import read_settings
from monitor.settings.schema import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "replay_data/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_source_file_that_a_page_names_exists(page):
    text = page.read_text(encoding="utf-8")
    paths = re.findall(r"`((?:monitor|devices|kernels|benchmarks|tests)/[\w./]*)`", text)
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_settings_in_the_docs_load(tmp_path):
    examples = [text for page in PAGES for text in blocks(page, "toml")]
    assert examples
    for text in examples:
        (tmp_path / "example.toml").write_text(text, encoding="utf-8")
        assert Settings().changed(read_settings(tmp_path / "example.toml")) != Settings()


def test_the_python_page_runs():
    names = {}
    exec("\n".join(blocks(ROOT / "docs/python.md", "python")), names)
    assert names["reading"].time_s == names["readings"]["time_s"][-1] == 60


@pytest.mark.parametrize(
    ("page", "names"), [("settings.md", Settings.model_fields), ("alarms.md", TECHNICAL)]
)
def test_every_setting_and_technical_alarm_is_documented(page, names):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in names if f"`{name}`" not in text and f"[{name}." not in text] == []


@pytest.mark.parametrize(
    "module",
    [
        "monitor.study.intervals",
        "devices.labels",
        "devices.channels",
        "devices.boards.catalogue",
        "devices.units",
    ],
)
def test_worked_values_in_docstrings_hold(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert (failed, attempted > 0) == (0, True)
