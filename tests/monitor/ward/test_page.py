"""The page in real Chromium, served by the real routes."""

import pytest

from monitor.outputs.bed_state import Trend
from monitor.presentation.words import NO_VALUE
from tests.monitor.mosquitto import certificate
from tests.monitor.ward.browser import browser_problem, open_browser
from tests.monitor.ward.support import alarm, entry, until

pytestmark = pytest.mark.skipif(bool(browser_problem()), reason=browser_problem() or "")

# Taps whatever the page connects to the loudspeaker, and reads it back as samples.
_MICROPHONE = """
const connect = AudioNode.prototype.connect;
let microphone;
AudioNode.prototype.connect = function (target) {
  microphone ??= new AnalyserNode(this.context, {fftSize: 16384});
  if (target === this.context.destination) connect.call(this, microphone);
  return connect.call(this, target);
};
window.loudness = () => {
  const samples = new Float32Array(16384);
  microphone?.getFloatTimeDomainData(samples);
  return Math.max(...samples);
};
window.tonesPlaying = 0;
for (const [method, change] of [["start", 1], ["stop", -1]]) {
  const original = AudioBufferSourceNode.prototype[method];
  AudioBufferSourceNode.prototype[method] = function (...rest) {
    window.tonesPlaying += change;
    return original.apply(this, rest);
  };
}
"""


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, server, width=1000):
        size = {"width": width, "height": 700, "deviceScaleFactor": 1, "mobile": width < 600}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        self.driver.get(server.url)

    def ask(self, expression):
        """Unlike selenium's own scripts, this does not count as touching the page."""
        question = {"expression": expression, "returnByValue": True}
        return self.driver.execute_cdp_cmd("Runtime.evaluate", question)["result"].get("value")

    def texts(self, selector):
        found = f"[...document.querySelectorAll({selector!r})]"
        return self.ask(f"{found}.filter(e => e.checkVisibility()).map(e => e.textContent)")

    def until_text(self, selector, wanted):
        until(lambda: any(wanted in text for text in self.texts(selector)))

    def tap(self, selector):
        self.driver.find_element("css selector", selector).click()

    def until_heard(self):
        until(lambda: self.ask("loudness()") > 0.5)


@pytest.fixture(scope="module")
def driver():
    with open_browser() as driver:
        driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": _MICROPHONE})
        yield driver


@pytest.fixture
def page(driver):
    yield Page(driver)
    driver.get("about:blank")
    log = driver.get_log("browser")
    assert [line for line in log if line["source"] in ("javascript", "security")] == []


def test_tiles_follow_the_beds_and_the_most_urgent_comes_first(page, serve):
    server = serve()
    page.open(server)
    page.until_text("#banner", "No bed is being watched")
    server.ward.hear("a", trend=Trend(end_s=40, depth=(90, 80, None, 50)))
    server.ward.hear("b", kind="replay")
    page.until_text(".tile .badge", "REPLAY")
    assert page.texts("#banner") == ["No alarms"]
    assert page.texts("[data-id=a] dd") == ["47", "3", "0", "95"]
    line = until(lambda: page.ask("document.querySelector('path.depth')?.getAttribute('d')"))
    assert line == "M1765,10h0L1775,20M1795,50h0"
    server.ward.hear("b", kind="replay", alarms=(alarm(message="Seizure for 12 s"),))
    page.until_text("#banner", "!!! B (replay): Seizure for 12 s")
    assert page.texts(".tile h2") == ["B", "A"]
    server.ward.now = 5
    server.ward.hear("a")
    page.until_text("[data-id=b] .alarm", "Bed lost")
    assert page.texts("[data-id=b] .alarm")[1] == "!!! Last known: Seizure for 12 s"
    assert page.texts("[data-id=b] dd") == [NO_VALUE] * 4
    loaded = page.ask("performance.getEntriesByType('resource').map(each => each.name)")
    assert {name[: len(server.url)] for name in loaded} == {server.url}


def test_on_a_phone_a_tap_shows_the_log_and_all_text_stays_text(page, serve):
    server, text = serve(), "<img src=x><b>" + "W" * 150
    log = entry(text), entry("Depth 80", "raised", priority="high")
    trend = Trend(step_s=120, end_s=43200, depth=(50,) * 360)
    server.ward.hear(bed=text, host=text, alarms=(alarm(message=text),), log=log, long_trend=trend)
    page.open(server, width=340)
    page.until_text(".tile h2", text)
    assert page.ask("document.documentElement.scrollWidth") == 340
    page.until_text("#sound-blocked", "NO SOUND")  # The header is now at its tallest.
    assert page.ask("document.querySelector('header').offsetHeight") < 300
    page.tap(".tile")
    page.until_text(".log li", text)
    assert "!!! raised" in page.texts(".log li")[0]
    assert page.texts("#detail .axis span") == ["−12.0 h", "−6.0 h", "now"]
    assert page.ask("document.querySelectorAll('img, b').length") == 0
    assert page.ask("document.documentElement.scrollWidth") == 340
    page.driver.back()
    page.until_text(".tile h2", text)


def test_it_says_when_it_may_not_sound_and_sounds_once_it_may(page, serve):
    server = serve()
    server.ward.hear("a", alarms=(alarm(),))
    page.open(server)
    page.until_text("#banner", "seizure")
    page.until_text("#sound-blocked", "the browser blocks it")
    page.tap("#sound-blocked")
    page.until_heard()
    assert page.texts("#sound-blocked") == []
    page.tap("#sound")
    page.until_text("#sound", "Paused")
    assert page.ask("tonesPlaying") == 0
    server.ward.hear("b", alarms=(alarm(),))  # A new alarm sounds through the pause.
    until(lambda: page.ask("tonesPlaying") == 1)
    server.ward.hear("b", alarms=(alarm(acknowledged=True),))
    until(lambda: page.ask("tonesPlaying") == 0)


def test_losing_the_server_or_its_feed_is_an_alarm_until_it_is_back(page, serve):
    server = serve()
    server.ward.hear("a", alarms=(alarm("suppression", "medium"),))
    server.ward.hear("b")
    page.open(server)
    page.tap("h1")
    page.until_text("dd", "47")
    until(lambda: page.texts("#sound-blocked") == [])
    assert page.ask("tonesPlaying") == 0
    thaw = server.freeze()
    try:
        page.until_text("#banner", "!!! The ward's server is lost")
        page.until_heard()
        assert set(page.texts("dd")) == {NO_VALUE}
        assert page.texts(".tile .alarm") == [
            "!! Last known: The suppression alarm",
            "Unknown: the ward's server is lost",
        ]
    finally:
        thaw.set()
    server.stop()
    server.start()
    page.until_text("dd", "47")
    until(lambda: page.ask("tonesPlaying") == 0)
    server.failure = "The broker is gone"
    page.until_text("#banner", "!!! The broker is gone")
    assert page.ask("tonesPlaying") == 1


def test_over_tls_it_asks_for_the_token_once(page, serve, token_file, tmp_path):
    cert, key = certificate(tmp_path)
    server = serve(token_file=token_file, cert=cert, key=key)
    server.ward.hear()
    page.open(server)
    assert page.texts("[role=alert]") == []
    page.driver.find_element("id", "token").send_keys("wrong\n")
    page.until_text("[role=alert]", "not the token")
    page.driver.find_element("id", "token").send_keys(f"{token_file.read_text()}\n")
    page.until_text("dd", "47")
    assert [cookie["secure"] for cookie in page.driver.get_cookies()] == [True]
    page.driver.delete_all_cookies()
    page.until_text("#banner", "signed out")
