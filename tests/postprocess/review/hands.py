"""An engineer's mouse and keys, as real events."""

from PyQt5.QtCore import QEvent, QPointF, Qt, QTimer
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication

# pyqtgraph drops mouse moves that come faster than 100 a second.
_BETWEEN_MOVES_MS = 12


def send(plot, kind, place, button=Qt.NoButton, held=Qt.NoButton):
    """`place` is in the plot's data."""
    pixel = plot.mapFromScene(plot.view.mapViewToScene(QPointF(*place)))
    where = QPointF(pixel), QPointF(pixel), QPointF(plot.viewport().mapToGlobal(pixel))
    QTest.qWait(_BETWEEN_MOVES_MS)
    QApplication.sendEvent(plot.viewport(), QMouseEvent(kind, *where, button, held, Qt.NoModifier))


def hover(plot, place):
    send(plot, QEvent.MouseMove, place)
    return plot.readout.text()


def drag(plot, *places, button=Qt.LeftButton):
    hover(plot, places[0])
    send(plot, QEvent.MouseButtonPress, places[0], button, button)
    for place in places[1:]:
        send(plot, QEvent.MouseMove, place, held=button)
    send(plot, QEvent.MouseButtonRelease, places[-1], button)


def type_reason(window, reason):
    QTest.keyClicks(window.focusWidget(), reason)
    QTest.keyClick(window.focusWidget(), Qt.Key_Return)


def choose_rows(listing, *rows):
    listing.tree.clearSelection()
    for row in rows:
        listing.tree.topLevelItem(row).setSelected(True)


def in_dialog(act):
    """Acts on the next modal dialog."""
    QTimer.singleShot(0, lambda: act(QApplication.activeModalWidget()))


def answer(text):
    in_dialog(lambda box: next(each for each in box.buttons() if each.text().replace("&", "") == text).click())
