"""The console's window: what the feed says goes to the panels, and keys become commands."""

import math
import time

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtGui import QKeyEvent
from PyQt5.QtWidgets import QAbstractSlider, QApplication, QHBoxLayout, QStackedLayout, QVBoxLayout, QWidget

from acquisition.console import panels, wording
from acquisition.console.dialogue import Dialogue
from acquisition.console.erp_plot import ErpPlot
from acquisition.console.event_log import EventLog, History, LogPage
from acquisition.console.maps import AimDial, TrackMap
from acquisition.console.theme import THEMES, Label
from core.feed.client import FeedClient, Sight
from core.feed.frames import ConsoleFrame
from core.feed.units import Units

_LOOK_MS = 50
_LOST_S = 1.5
_BEEP_S = 3.0
_LEAST_PIXELS, _USUAL_PIXELS = (800, 480), (1280, 720)
_SCROLLS: dict[int, QAbstractSlider.SliderAction] = {
    Qt.Key.Key_Up: QAbstractSlider.SliderAction.SliderSingleStepSub,
    Qt.Key.Key_Down: QAbstractSlider.SliderAction.SliderSingleStepAdd,
    Qt.Key.Key_PageUp: QAbstractSlider.SliderAction.SliderPageStepSub,
    Qt.Key.Key_PageDown: QAbstractSlider.SliderAction.SliderPageStepAdd,
}


class ConsoleWindow(QWidget):
    """Closing it leaves the recording running."""

    def __init__(self, client: FeedClient, palette: str | None = None) -> None:
        super().__init__()
        self._client, self._palette = client, palette
        self.theme = THEMES[palette or "day"]
        self.frame: ConsoleFrame | None = None
        """The last one shown."""
        self._heard_s = self._beeped_s = -math.inf
        self._alarms: set[str] = set()
        self._history = History()
        self.header, self.legend, self.plot = panels.HeaderBar(), panels.Legend(), ErpPlot()
        self.runs, self.margins, self.health = panels.RunList(), panels.MarginList(), panels.HealthPanel()
        self.log, self.page = EventLog(), LogPage()
        self.map, self.aim = TrackMap(), AimDial()
        self._dialogue = Dialogue(client)
        self.banner, self.entry = self._dialogue.banner, self._dialogue.entry
        self.alarm = Label("", 18, "warning", bold=True, elastic=True)
        self._pages = QStackedLayout()
        self._lay_out()
        self._dress()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)
        self._timer.start(_LOOK_MS)

    def _lay_out(self) -> None:
        self.setWindowTitle("Aerolobe console")
        self.setMinimumSize(*_LEAST_PIXELS)
        self.resize(*_USUAL_PIXELS)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.alarm.setObjectName("banner")
        self.alarm.setWordWrap(True)
        instruments = QWidget()
        whole, middle, left, right = QVBoxLayout(self), QHBoxLayout(instruments), QVBoxLayout(), QVBoxLayout()
        pictures, results = QHBoxLayout(), QHBoxLayout()
        middle.setContentsMargins(0, 0, 0, 0)
        right.setSpacing(4)
        results.addWidget(self.margins, 5, Qt.AlignmentFlag.AlignTop)
        results.addWidget(self.plot, 11)
        left.addWidget(self.legend)
        left.addLayout(results, 1)
        pictures.addWidget(self.map, 3)
        pictures.addWidget(self.aim, 2)
        right.addWidget(self.runs)
        right.addLayout(pictures, 1)
        right.addWidget(self.health)
        right.addWidget(self.log)
        middle.addLayout(left, 12)
        middle.addLayout(right, 9)
        self._pages.addWidget(instruments)
        self._pages.addWidget(self.page)
        whole.addWidget(self.header)
        whole.addWidget(self.alarm)
        whole.addLayout(self._pages, 1)
        whole.addWidget(self._dialogue)
        whole.addWidget(panels.KeyBar())

    def resizeEvent(self, _: object) -> None:
        factor = max(min(self.width() / _USUAL_PIXELS[0], self.height() / _USUAL_PIXELS[1]), 0.75)
        for label in self.findChildren(Label):
            label.scale_text(factor)
        if layout := self.layout():
            margin = round(11 * factor) if factor >= 1 else 4
            layout.setContentsMargins(margin, margin, margin, margin)
            layout.setSpacing(6 if factor >= 1 else 3)

    def _dress(self) -> None:
        self.setStyleSheet(self.theme.style())
        self.map.theme = self.aim.theme = self.theme
        frame = self.frame
        self.plot.show_plot(frame.plot if frame else None, frame.units if frame else Units(), self.theme)
        self._show_page()

    def _look(self) -> None:
        self._client.receive()
        now_s, sight, frame = time.perf_counter(), self._client.sight(), self._client.console
        if sight.frame and self._palette is None:
            self._set_palette(sight.frame.display.palette)
        if frame and frame is not self.frame:
            self.frame, self._heard_s = frame, now_s
            self._show_frame(frame, sight)
        live = self.frame if now_s - self._heard_s < _LOST_S else None
        if live is None:
            self.header.show_lost()
            self.map.aircraft = None
            self.map.update()
        self.health.show_frame(live, sight)
        aircraft = sight.frame.aircraft if sight.frame else None
        if aircraft:
            self.header.show_floor(aircraft)
        if aircraft != self.aim.aircraft:
            self.aim.show_aim(aircraft, self.theme)
        self._dialogue.look(wording.advice(live, sight) if live else ("Waiting for the recorder.", "plain"))
        self._show_alarms(live, sight, now_s)

    def _show_frame(self, frame: ConsoleFrame, sight: Sight) -> None:
        for panel in (self.header, self.runs, self.margins):
            panel.show_frame(frame)
        if self._history.take(frame):
            self._show_page()
        self.log.show_history(self._history)
        self.legend.show_plot(frame.plot, self.theme)
        self.plot.show_plot(frame.plot, frame.units, self.theme)
        if sight.frame:
            self.map.show_track(frame, sight.frame.aircraft, sight.frame.keep_out_m, self.theme)

    @property
    def _reading(self) -> bool:
        return self._pages.currentWidget() is self.page

    def _show_page(self) -> None:
        if self._reading:
            self._history.unread = 0
            self.page.show_history(self._history, self.theme)

    def _show_alarms(self, live: ConsoleFrame | None, sight: Sight, now_s: float) -> None:
        where = f" at {self._client.address}" if self._client.address else ""
        lost = {"feed": f"NO FEED from the recorder{where}. Nothing here is live."}
        alarms = wording.alarms(live, sight) if live else lost
        # One beep when something more goes wrong, and more for as long as what is flown is being lost.
        nagging = live is not None and (not live.health.saving or "unrecorded" in alarms)
        if live and (alarms.keys() - self._alarms or nagging) and now_s - self._beeped_s > _BEEP_S:
            self._beeped_s = now_s
            QApplication.beep()
        self._alarms = set(alarms)
        self.alarm.setText("  ".join(alarms.values()))
        self.alarm.setVisible(bool(alarms))

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None:
            return
        code, bar = event.key(), self.page.verticalScrollBar()
        letter = chr(code) if code < 128 and not event.modifiers() & Qt.KeyboardModifier.ControlModifier else ""
        if self._reading and code in _SCROLLS and bar:
            bar.triggerAction(_SCROLLS[code])
        elif event.isAutoRepeat():
            # A key that is held down by a jolt acts once.
            return
        elif self._dialogue.asking:
            self._dialogue.answer(code)
        elif code == Qt.Key.Key_F11:
            self.showNormal() if self.isFullScreen() else self.showFullScreen()
        elif letter == "P":
            self._set_palette("day" if self._palette == "night" else "night")
        elif letter == "I" or (code == Qt.Key.Key_Escape and self._reading):
            self._pages.setCurrentIndex(int(not self._reading))
            self.page.clear()
            self._show_page()
        elif self.frame:
            self._dialogue.press(self.frame, letter, code)

    def _set_palette(self, palette: str) -> None:
        self._palette, self.theme = palette, THEMES[palette]
        self._dress()

    def closeEvent(self, _: object) -> None:
        self._timer.stop()
