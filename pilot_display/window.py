"""The pilot's window, and a picture of it."""

import math
import time
from typing import Any

from PyQt5.QtCore import QBuffer, QIODevice, QSocketNotifier, Qt, QTimer
from PyQt5.QtGui import QImage, QKeyEvent, QPainter, QPaintEvent
from PyQt5.QtWidgets import QWidget

from core.feed.client import FeedClient, Sight
from core.feed.frames import Command
from core.settings.display import DisplaySettings
from pilot_display import face
from pilot_display.choices import display_of
from pilot_display.speaker import Speaker
from pilot_display.tones import Chimes

_WATCH_MS = 25
_NOTICE_S = 4.0
_TOGGLES: dict[int, tuple[str, str, str]] = {
    Qt.Key.Key_P: ("palette", "day", "night"),
    Qt.Key.Key_U: ("units", "metres", "feet"),
    Qt.Key.Key_S: ("sense", "fly-to", "position"),
}
# These change what the face means, so one stray key must not be enough.
_QUESTIONS = {"units": "CHANGE TO {}?  Y: YES", "sense": "REVERSE THE NEEDLES?  Y: YES"}


class PilotWindow(QWidget):
    """`chosen` holds the display settings that are not left to the system file."""

    def __init__(self, client: FeedClient, chosen: dict[str, Any] | None = None) -> None:
        super().__init__()
        self._client, self._chosen = client, dict(chosen or {})
        self._units: str | None = self._chosen.pop("units", None)
        """Those asked for here or since at the console, which each new recorder is told of."""
        self._source = self._recorders_units = ""
        self._asking: tuple[str, str] | None = None
        self._notice_until_s = -math.inf
        self.notice = ""
        self._chimes, self._speaker = Chimes(), Speaker(self)
        self.shown = Sight(None, "NO FEED")
        """What was last painted."""
        self.setWindowTitle("Aerolobe pilot display")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(400, 240)
        self.resize(800, face.HEIGHT)
        # Frames are painted as they arrive. The timer is what raises the flag when none does.
        self._arrivals = QSocketNotifier(client.descriptor, QSocketNotifier.Type.Read, self)  # type: ignore[arg-type]
        self._arrivals.activated.connect(self._look)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)
        self._timer.start(_WATCH_MS)

    @property
    def display(self) -> DisplaySettings:
        return display_of(self.shown, self._chosen)

    def _look(self) -> None:
        self._client.receive()
        now_s, sight = time.perf_counter(), self._client.sight()
        if frame := sight.frame:
            if frame.source != self._source:
                self._share_units(sight)
            elif self._units and frame.display.units != self._recorders_units and not self._client.read_only:
                self._units = frame.display.units
            self._source, self._recorders_units = frame.source, frame.display.units
        if (reply := self._client.reply()) and not reply.accepted:
            self._say("UNITS NOT CHANGED")
        if self.notice and now_s >= self._notice_until_s:
            self._say("")
        if _picture_of(sight) != _picture_of(self.shown):
            self.update()
        if (tone := self._chimes.due(sight, now_s)) and self.display.tones:
            self._speaker.play(tone)

    def _share_units(self, sight: Sight) -> None:
        """The recorder changes both screens. Only where it cannot be commanded does this one change alone."""
        self._chosen.pop("units", None)
        if self._units and self._client.read_only:
            self._chosen["units"] = self._units
        elif self._units and sight.frame and sight.frame.display.units != self._units:
            self._client.send(Command(action="units", value=self._units))
        self.update()

    def _say(self, notice: str, asking: tuple[str, str] | None = None) -> None:
        self.notice, self._asking, self._notice_until_s = notice, asking, time.perf_counter() + _NOTICE_S
        self.update()

    def _set(self, key: str, value: str) -> None:
        if key == "units":
            self._units = value
            self._share_units(self._client.sight())
        else:
            self._chosen[key] = value

    def paintEvent(self, _: QPaintEvent | None) -> None:
        self.shown = self._client.sight()
        with QPainter(self) as painter:
            face.paint(painter, self.width(), self.height(), self.shown, self.display, self.notice)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None or event.isAutoRepeat():
            return
        if event.key() == Qt.Key.Key_Shift:
            return
        asking = self._asking
        self._say("")
        if asking and event.key() == Qt.Key.Key_Y:
            self._set(*asking)
        elif event.key() in _TOGGLES:
            key, one, other = _TOGGLES[event.key()]
            value = other if getattr(self.display, key) == one else one
            if key in _QUESTIONS:
                self._say(_QUESTIONS[key].format(value.upper()), (key, value))
            else:
                self._set(key, value)
        elif event.key() == Qt.Key.Key_F11:
            self.showNormal() if self.isFullScreen() else self.showFullScreen()
        elif event.key() == Qt.Key.Key_Q and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.close()

    def closeEvent(self, _: object) -> None:
        self._arrivals.setEnabled(False)
        self._timer.stop()
        self._speaker.close()


def picture(sight: Sight, chosen: dict[str, Any], width: int, height: int) -> QImage:
    image = QImage(width, height, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        face.paint(painter, width, height, sight, display_of(sight, chosen))
    return image


def png(image: QImage) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")
    return buffer.data().data()


def _picture_of(sight: Sight) -> tuple[object, ...]:
    """All that the face depends on, so that a heartbeat costs no painting."""
    return sight.fault, sight.frame and vars(sight.frame) | {"sent_s": None, "fix_age_s": None}
