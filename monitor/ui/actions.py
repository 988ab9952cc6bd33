"""What the user's commands do to a case."""

from collections.abc import Callable
from functools import partial

from monitor.alarms.inputs import Action
from monitor.presentation.log import DRUG
from monitor.settings.schema import Settings
from monitor.ui.feed import Feed
from monitor.ui.sheets.drawer import Drawer
from monitor.ui.sheets.limits import LimitsSheet
from monitor.ui.sheets.markers import MarkerSheet
from monitor.ui.sheets.sheet import Question

_EMERGENCE = (
    "The patient is to be woken. A high depth will no longer sound an alarm, "
    "until you arm it again or the patient wakes and goes back under."
)


class Actions:
    """Turns commands into actions, which the case records. `tell` confirms each on the screen."""

    def __init__(self, feed: Feed, drawer: Drawer, tell: Callable[[str], object]) -> None:
        self._feed, self._monitor, self._drawer, self._tell = feed, feed.monitor, drawer, tell
        while_running: dict[str, Callable[[], object]] = {
            "acknowledge": self._acknowledge,
            "pause_audio": self._pause_audio,
            "induction": partial(self._mark, "Induction"),
            "incision": partial(self._mark, "Incision"),
            "drug": self._mark_drug,
            "note": partial(self._ask_for_words, drug=False),
            "arm": self._arm,
            "emergence": self._ask_about_emergence,
        }
        self.handlers: dict[str, Callable[[], object]] = {
            name: partial(self._if_running, act) for name, act in while_running.items()
        }
        self.handlers["limits"] = lambda: drawer.open(LimitsSheet(feed, self._apply))

    @property
    def running(self) -> bool:
        """Whether there is a present moment to act on."""
        return not (self._feed.ended or self._feed.seeking)

    def _if_running(self, act: Callable[[], object]) -> None:
        if self.running:
            act()

    def _acknowledge(self) -> None:
        if any(not alarm.acknowledged for alarm in self._monitor.status.alarms):
            self._monitor.act(Action("acknowledge"))

    def _pause_audio(self) -> None:
        paused = self._monitor.status.pause_left_s > 0
        self._monitor.act(Action("resume_audio" if paused else "pause_audio"))

    def _mark(self, words: str) -> None:
        self._monitor.act(Action("marker", words))
        self._tell(f"Marked: {words}")

    def _mark_drug(self) -> None:
        self._mark(DRUG)
        self._ask_for_words(drug=True)

    def _ask_for_words(self, drug: bool) -> None:
        self._drawer.open(MarkerSheet(drug, self._monitor.settings.profile, self._mark))

    def _arm(self) -> None:
        if self._monitor.status.armed is False:
            self._monitor.act(Action("arm"))
            self._tell("Armed")

    def _ask_about_emergence(self) -> None:
        if self._monitor.status.armed:
            self._drawer.open(Question("Emergence?", _EMERGENCE, {"Disarm": self._emerge}))

    def _emerge(self) -> None:
        self._monitor.act(Action("emergence", "Emergence"))
        self._tell("Disarmed for emergence")

    def _apply(self, settings: Settings, confirmation: str) -> None:
        self._monitor.act(Action("settings", settings=settings))
        self._tell(confirmation)
