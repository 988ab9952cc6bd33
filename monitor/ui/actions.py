"""What the user's commands do to a case."""

from collections.abc import Callable
from functools import partial

from devices.protocol import Attended
from monitor.alarms.inputs import Action
from monitor.presentation.log import DRUG
from monitor.settings.schema import Settings
from monitor.support.terminal import printable
from monitor.ui.feed import Feed
from monitor.ui.sheets.drawer import Drawer
from monitor.ui.sheets.limits import LimitsSheet
from monitor.ui.sheets.markers import MarkerSheet
from monitor.ui.sheets.sheet import Question

_EMERGENCE = (
    "High depth will not sound an alarm until you arm it again, "
    "or until the patient wakes and then goes back under."
)


class Actions:
    """Turns commands into actions, which the case records. `toast` confirms each on the screen."""

    def __init__(self, feed: Feed, drawer: Drawer, toast: Callable[[str], object]) -> None:
        self._feed, self._monitor, self._drawer, self._toast = feed, feed.monitor, drawer, toast
        while_running: dict[str, Callable[[], object]] = {
            "acknowledge": self._acknowledge,
            "pause_audio": self._pause_audio,
            "induction": partial(self._mark, "Induction"),
            "incision": partial(self._mark, "Incision"),
            "drug": self._mark_drug,
            "note": partial(self._ask_for_words, drug=False),
            "arm": self._arm,
            "emergence": self._ask_about_emergence,
            "rejoin": self._ask_about_rejoining,
        }
        self.handlers: dict[str, Callable[[], object]] = {
            name: partial(self._if_running, act) for name, act in while_running.items()
        }
        self.handlers["limits"] = self._open_limits

    def _if_running(self, act: Callable[[], object]) -> None:
        if self._feed.running:
            act()

    def _acknowledge(self) -> None:
        if any(not alarm.acknowledged for alarm in self._monitor.status.alarms):
            self._monitor.act(Action("acknowledge"))

    def _pause_audio(self) -> None:
        paused = self._monitor.status.pause_left_s > 0
        self._monitor.act(Action("resume_audio" if paused else "pause_audio"))

    def _mark(self, words: str) -> None:
        self._monitor.act(Action("marker", words))
        self._toast(f"Marked: {words}")

    def _mark_drug(self) -> None:
        self._mark(DRUG)
        self._ask_for_words(drug=True)

    def _ask_for_words(self, drug: bool) -> None:
        self._drawer.open(MarkerSheet(drug, self._monitor.settings.profile, self._mark))

    def _arm(self) -> None:
        if self._monitor.status.armed is False and self._feed.steerable:
            self._monitor.act(Action("arm"))
            self._toast("High depth alarm armed")

    def _ask_about_emergence(self) -> None:
        if self._monitor.status.armed and self._feed.steerable:
            self._drawer.open(Question("Wake the patient?", _EMERGENCE, {"Disarm": self._emerge}))

    def _emerge(self) -> None:
        self._monitor.act(Action("emergence", "Emergence"))
        self._toast("High depth alarm disarmed")

    def _ask_about_rejoining(self) -> None:
        source = self._monitor.source
        if isinstance(source, Attended) and (offer := printable(source.rejoin_offer)):
            self._drawer.open(Question("Reconnect?", offer, {"Same patient": source.rejoin}))

    def _open_limits(self) -> None:
        if self._feed.steerable:
            self._drawer.open(LimitsSheet(self._feed, self._apply))

    def _apply(self, settings: Settings, confirmation: str) -> None:
        self._monitor.act(Action("settings", settings=settings))
        self._toast(confirmation)
