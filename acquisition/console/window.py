"""The console's window: what the feed says goes to the panels, and keys become commands."""

import math
import time

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtGui import QKeyEvent
from PyQt5.QtWidgets import QApplication, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from acquisition.console import keys, panels, wording
from acquisition.console.erp_plot import ErpPlot
from acquisition.console.maps import AimDial, TrackMap
from acquisition.console.theme import THEMES, Label, Tone, font
from core.errors import InputError
from core.feed.client import FeedClient, Sight
from core.feed.frames import Command, ConsoleFrame, Reply

_LOOK_MS = 50
_LOST_S = 1.5
_NOTICE_S = {True: 2.0, False: 6.0}
_QUESTION_S = 30.0
_BEEP_S = 3.0
_LEAST_PIXELS, _USUAL_PIXELS = (800, 480), (1280, 720)


class ConsoleWindow(QWidget):
    """Closing it leaves the recording running."""

    def __init__(self, client: FeedClient, palette: str | None = None) -> None:
        super().__init__()
        self._client, self._palette = client, palette
        self.theme = THEMES[palette or "day"]
        self.frame: ConsoleFrame | None = None
        """The last one shown."""
        self._heard_s = self._beeped_s = -math.inf
        self._asking: keys.Question | Command | None = None
        self._notice: tuple[str, Tone] = ("", "plain")
        self._notice_until_s = -math.inf
        self.header, self.legend, self.plot = panels.HeaderBar(), panels.Legend(), ErpPlot()
        self.runs, self.health, self.log = panels.RunList(), panels.HealthPanel(), panels.EventLog()
        self.map, self.aim = TrackMap(), AimDial()
        self.banner, self.entry = Label(size=18, bold=True, elastic=True), QLineEdit()
        self.alarm = Label("", 18, "warning", bold=True, elastic=True)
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
        for label in (self.banner, self.alarm):
            label.setObjectName("banner")
            label.setWordWrap(True)
        self.entry.setFont(font(20, bold=True))
        self.entry.setFixedWidth(180)
        self.entry.setMaxLength(12)
        self.entry.hide()
        whole, middle, left, right = QVBoxLayout(self), QHBoxLayout(), QVBoxLayout(), QVBoxLayout()
        pictures, talk = QHBoxLayout(), QHBoxLayout()
        left.addWidget(self.legend)
        left.addWidget(self.plot, 1)
        pictures.addWidget(self.map, 3)
        pictures.addWidget(self.aim, 2)
        right.addWidget(self.runs)
        right.addLayout(pictures, 1)
        right.addWidget(self.health)
        right.addWidget(self.log)
        middle.addLayout(left, 11)
        middle.addLayout(right, 9)
        talk.addWidget(self.banner, 1)
        talk.addWidget(self.entry)
        whole.addWidget(self.header)
        whole.addWidget(self.alarm)
        whole.addLayout(middle, 1)
        whole.addLayout(talk)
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
        self.plot.show_plot(self.frame.plot if self.frame else None, self.theme)

    def _look(self) -> None:
        self._client.receive()
        now_s, sight, frame = time.perf_counter(), self._client.sight(), self._client.console
        if sight.frame and self._palette is None:
            self._set_palette(sight.frame.display.palette)
        if reply := self._client.reply():
            self._tell(reply)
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
        if aircraft != self.aim.aircraft:
            self.aim.show_aim(aircraft, self.theme)
        self._show_banner(live, sight, now_s)

    def _show_frame(self, frame: ConsoleFrame, sight: Sight) -> None:
        for panel in (self.header, self.runs, self.log):
            panel.show_frame(frame)
        self.legend.show_plot(frame.plot, self.theme)
        self.plot.show_plot(frame.plot, self.theme)
        if sight.frame:
            self.map.show_track(frame, sight.frame.aircraft, sight.frame.keep_out_m, self.theme)

    def _show_banner(self, live: ConsoleFrame | None, sight: Sight, now_s: float) -> None:
        if self._asking and now_s >= self._notice_until_s:
            self._drop_question()
        if now_s < self._notice_until_s:
            self.banner.say(*self._notice)
        else:
            self.banner.say(*(wording.advice(live, sight) if live else ("Waiting for the recorder.", "plain")))
        where = f" at {self._client.address}" if self._client.address else ""
        alarm = wording.alarm(live, sight) if live else f"NO FEED from the recorder{where}. Nothing here is live."
        # One beep when something goes wrong, and more for as long as nothing is saved.
        if live and alarm and (self.alarm.isHidden() or not live.health.saving) and now_s - self._beeped_s > _BEEP_S:
            self._beeped_s = now_s
            QApplication.beep()
        self.alarm.setText(alarm)
        self.alarm.setVisible(bool(alarm))

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        # A key that is held down by a jolt acts once.
        if event is None or event.isAutoRepeat():
            return
        code = event.key()
        letter = chr(code) if code < 128 and not event.modifiers() & Qt.KeyboardModifier.ControlModifier else ""
        if self._asking:
            self._answer(self._asking, code)
        elif code == Qt.Key.Key_F11:
            self.showNormal() if self.isFullScreen() else self.showFullScreen()
        elif letter == "P":
            self._set_palette("day" if self._palette == "night" else "night")
        elif self.frame:
            self._press(self.frame, letter, code)

    def _press(self, frame: ConsoleFrame, letter: str, code: int) -> None:
        if letter in keys.AT_ONCE:
            self._send(keys.AT_ONCE[letter])
        elif letter in keys.CONFIRMED:
            words, self._asking = keys.CONFIRMED[letter]
            self._say(f"{words}   Y: yes   Esc: no", "caution", _QUESTION_S)
        elif letter in keys.QUESTIONS:
            self._asking = keys.QUESTIONS[letter]
            self._say(f"{self._asking.prompt(frame)}   Enter: set   Esc: cancel", "accent", _QUESTION_S)
            self.entry.show()
            self.entry.setFocus()
        elif letter.isdigit():
            self._send(Command(action="choose", value=int(letter) or 10))
        elif code in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._send(Command(action="choose", value="previous" if code == Qt.Key.Key_Up else "next"))
        elif letter == "D" and frame.chosen is not None:
            other = "counterclockwise" if frame.runs[frame.chosen].plan.sense > 0 else "clockwise"
            self._send(Command(action="change", key="direction", value=other))

    def _answer(self, asking: keys.Question | Command, code: int) -> None:
        typed = self.entry.text()
        if isinstance(asking, Command):
            if code != Qt.Key.Key_Shift:
                self._drop_question()
            if code == Qt.Key.Key_Y:
                self._send(asking)
        elif code in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            self._drop_question()
            if code != Qt.Key.Key_Escape and typed:
                try:
                    self._send(asking.command(typed))
                except InputError as error:
                    self._tell(Reply(accepted=False, text=str(error)))

    def _drop_question(self) -> None:
        self._asking, self._notice_until_s = None, -math.inf
        self.setFocus()
        self.entry.clear()
        self.entry.hide()

    def _send(self, command: Command) -> None:
        if refusal := self._client.send(command):
            self._tell(refusal)

    def _tell(self, reply: Reply) -> None:
        if not self._asking:
            self._say(reply.text, "plain" if reply.accepted else "caution", _NOTICE_S[reply.accepted])

    def _say(self, text: str, tone: Tone, for_s: float) -> None:
        self._notice, self._notice_until_s = (text, tone), time.perf_counter() + for_s
        self.banner.say(text, tone)

    def _set_palette(self, palette: str) -> None:
        self._palette, self.theme = palette, THEMES[palette]
        self._dress()

    def closeEvent(self, _: object) -> None:
        self._timer.stop()
