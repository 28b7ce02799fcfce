"""The pilot's window, and a picture of it."""

import time
from typing import Any

from PyQt5.QtCore import QBuffer, QIODevice, QSocketNotifier, Qt, QTimer
from PyQt5.QtGui import QImage, QKeyEvent, QPainter, QPaintEvent
from PyQt5.QtWidgets import QWidget

from core.errors import InputError
from core.feed.client import FeedClient, Sight
from core.settings.display import DisplaySettings
from pilot_display import face

_WATCH_MS = 25
_CONNECT_S = 5.0
_LIVE_S = 2.5
_TOGGLES: dict[int, tuple[str, str, str]] = {
    Qt.Key.Key_P: ("palette", "day", "night"),
    Qt.Key.Key_U: ("units", "metres", "feet"),
    Qt.Key.Key_S: ("sense", "fly-to", "position"),
}


class PilotWindow(QWidget):
    """`chosen` holds the display settings that are not left to the system file."""

    def __init__(self, client: FeedClient, chosen: dict[str, Any] | None = None) -> None:
        super().__init__()
        self._client, self._chosen = client, dict(chosen or {})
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
        return _display(self.shown, self._chosen)

    def _look(self) -> None:
        self._client.receive()
        if _picture_of(self._client.sight()) != _picture_of(self.shown):
            self.update()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        self.shown = self._client.sight()
        with QPainter(self) as painter:
            face.paint(painter, self.width(), self.height(), self.shown, self.display)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None or event.isAutoRepeat():
            return
        if event.key() in _TOGGLES:
            key, one, other = _TOGGLES[event.key()]
            self._chosen[key] = other if getattr(self.display, key) == one else one
            self.update()
        elif event.key() == Qt.Key.Key_F11:
            self.showNormal() if self.isFullScreen() else self.showFullScreen()
        elif event.key() == Qt.Key.Key_Q and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.close()

    def closeEvent(self, _: object) -> None:
        self._arrivals.setEnabled(False)
        self._timer.stop()


def wait_for_sight(client: FeedClient) -> Sight:
    """Live guidance if some comes soon, else the flag that the pilot would see. With no recorder, an error."""
    deadline_s, heard = time.perf_counter() + _CONNECT_S, False
    while time.perf_counter() < deadline_s:
        client.receive(0.05)
        sight = client.sight()
        if sight.fault is None:
            return sight
        if sight.frame and not heard:
            deadline_s, heard = time.perf_counter() + _LIVE_S, True
    if heard:
        return sight
    where = f" at {client.address}" if client.address else ""
    if client.unreadable:
        raise InputError(f"the feed{where} cannot be read. Use the same version of Aerolobe on both computers.")
    raise InputError(f"no recorder answers{where}. Start `aerolobe fly` or `aerolobe replay`, or give --connect.")


def picture(sight: Sight, chosen: dict[str, Any], width: int, height: int) -> QImage:
    image = QImage(width, height, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        face.paint(painter, width, height, sight, _display(sight, chosen))
    return image


def png(image: QImage) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")
    return buffer.data().data()


def _display(sight: Sight, chosen: dict[str, Any]) -> DisplaySettings:
    return (sight.frame.display if sight.frame else DisplaySettings()).model_copy(update=chosen)


def _picture_of(sight: Sight) -> tuple[object, ...]:
    """All that the face depends on, so that a heartbeat costs no painting."""
    frame = sight.frame
    return (sight.fault, frame and (frame.source, frame.quality, frame.problem, frame.aircraft, frame.guidance))
