"""Someone at the console's keys, and a feed without sockets."""

from collections import deque

from PyQt5.QtCore import Qt

from acquisition.console.window import ConsoleWindow
from core.feed.client import Sight


class Crew:
    def __init__(self, qtbot, window):
        self._qtbot, self.window = qtbot, window

    def press(self, *presses):
        for press in presses:
            target = self.window.entry if self.window.entry.isVisible() else self.window
            (self._qtbot.keyClicks if isinstance(press, str) else self._qtbot.keyClick)(target, press)

    def set(self, key, typed):
        self.press(key, typed, Qt.Key_Return)

    def sees(self, condition):
        self._qtbot.waitUntil(lambda: bool(self.window.frame and condition(self.window.frame)), timeout=60_000)

    def reads(self, words):
        self.sees(lambda _: words in self.window.banner.text() + self.window.alarm.text())

    def waits(self):
        """Until two more frames have been shown, so that the layout has settled too."""
        for _ in range(2):
            self.sees(lambda frame, before=self.window.frame: frame is not before)


class BenchClient:
    """For flights too long to fly. `changes` replace fields of the console's frame."""

    address = answered = None

    def __init__(self, bench, changes):
        self._bench, self._changes, self._replies = bench, changes, deque()
        self.receive()

    def receive(self):
        self.console = self._bench.console().model_copy(update=self._changes)

    def sight(self):
        return Sight.of(self._bench.cockpit.pilot_frame(self._bench.now_s), 0)

    def send(self, command):
        self._replies.append((command, self._bench.cockpit.obey(command, self._bench.now_s)))

    def reply(self):
        self.answered, reply = self._replies.popleft() if self._replies else (self.answered, None)
        return reply


def seated(qtbot, bench, size=(1280, 720), changes=None):
    window = ConsoleWindow(BenchClient(bench, {} if changes is None else changes))
    qtbot.addWidget(window)
    window.resize(*size)
    window.show()
    crew = Crew(qtbot, window)
    crew.waits()
    return crew
