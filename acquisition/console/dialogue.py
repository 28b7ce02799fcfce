"""The console's line of talk: keys become questions and commands, and the recorder's replies are shown."""

import math
import time
from collections.abc import Callable

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QHBoxLayout, QLineEdit, QWidget

from acquisition.console import keys
from acquisition.console.theme import Label, Tone, font
from core.errors import InputError
from core.feed.client import FeedClient
from core.feed.frames import Command, ConsoleFrame, Reply

_NOTICE_S = {True: 2.0, False: 6.0}
_QUESTION_S = 30.0
# While a note is asked for, letters are not commands. So with none typed, the keys soon come back.
_NO_NOTE_S = 4.0
_MOST_NUMBER_LETTERS = 12
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class Dialogue(QWidget):
    def __init__(self, client: FeedClient) -> None:
        super().__init__()
        self._client = client
        self._offered: Command | None = None
        """What Y would send."""
        self._reader: Callable[[str], Command] | None = None
        """What makes a command of the text being typed."""
        self._sent: Command | None = None
        self._refusal: Reply | None = None
        """One that came while a question was open, and is shown after it."""
        self._until_s = -math.inf
        self.banner, self.entry = Label(size=18, bold=True, elastic=True), QLineEdit()
        self.banner.setObjectName("banner")
        self.banner.setWordWrap(True)
        self.entry.setFont(font(20, bold=True))
        self.entry.hide()
        self.entry.textEdited.connect(self._wait_longer)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.banner, 1)
        row.addWidget(self.entry)

    @property
    def asking(self) -> bool:
        return bool(self._offered or self._reader)

    def look(self, advice: tuple[str, Tone]) -> None:
        """`advice` is shown while there is nothing else to say."""
        while reply := self._client.reply():
            self._hear(reply)
        if self.asking and time.perf_counter() >= self._until_s:
            self._close(keep=self._reader is keys.note_command)
        if time.perf_counter() >= self._until_s:
            self.banner.say(*advice)

    def press(self, frame: ConsoleFrame, letter: str, code: int) -> None:
        plan = None if frame.chosen is None else frame.runs[frame.chosen].plan
        if letter in keys.AT_ONCE:
            self._send(keys.AT_ONCE[letter])
        elif letter in keys.CONFIRMED:
            self._confirm(*keys.CONFIRMED[letter])
        elif letter in keys.QUESTIONS:
            self._ask_number(keys.QUESTIONS[letter], frame)
        elif letter == "N" and plan and plan.kind in keys.END_QUESTIONS:
            self._ask_number(keys.END_QUESTIONS[plan.kind], frame)
        elif letter == "N":
            self._tell(Reply(accepted=False, text=f"A {plan.kind if plan else 'circle'} has no far end to change."))
        elif letter == "U":
            self._confirm(*keys.units_question(frame.units))
        elif letter == "M" and self._send(keys.MARK):
            self._ask(
                "Marked. Any note?   Enter: add   Esc: none", keys.note_command, keys.MOST_NOTE_LETTERS, _NO_NOTE_S
            )
        elif letter == "W" and frame.unrecorded:
            self._send(Command(action="choose", value=frame.unrecorded))
            self._send(keys.AT_ONCE["S"])
        elif letter.isdigit():
            self._send(Command(action="choose", value=int(letter) or 10))
        elif code in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._send(Command(action="choose", value="previous" if code == Qt.Key.Key_Up else "next"))
        elif letter == "D" and plan:
            other = "counterclockwise" if plan.sense > 0 else "clockwise"
            self._send(Command(action="change", key="direction", value=other))

    def answer(self, code: int) -> None:
        if self._offered and code != Qt.Key.Key_Shift:
            self._close(keep=code == Qt.Key.Key_Y)
        elif code in (*_ENTER, Qt.Key.Key_Escape):
            self._close(keep=code in _ENTER)

    def _confirm(self, words: str, command: Command) -> None:
        self._offered = command
        self._say(f"{words}   Y: yes   Esc: no", "caution", _QUESTION_S)

    def _ask_number(self, question: keys.Question, frame: ConsoleFrame) -> None:
        words = f"{question.prompt(frame)}   Enter: set   Esc: cancel"
        self._ask(words, lambda typed: question.command(typed, frame), _MOST_NUMBER_LETTERS, _QUESTION_S)

    def _ask(self, words: str, reader: Callable[[str], Command], most_letters: int, for_s: float) -> None:
        self._reader = reader
        self._say(words, "accent", for_s)
        self.entry.setMaxLength(most_letters)
        self.entry.setFixedWidth(180 if most_letters == _MOST_NUMBER_LETTERS else self.width() // 2)
        self.entry.show()
        self.entry.setFocus()

    def _wait_longer(self) -> None:
        self._until_s = time.perf_counter() + _QUESTION_S

    def _close(self, *, keep: bool) -> None:
        offered, reader, refusal, typed = self._offered, self._reader, self._refusal, self.entry.text().strip()
        self._offered = self._reader = self._refusal = None
        self._until_s = -math.inf
        if window := self.window():
            window.setFocus()
        self.entry.clear()
        self.entry.hide()
        if refusal:
            self._tell(refusal)
        try:
            if keep and (command := reader(typed) if reader and typed else offered):
                self._send(command)
        except InputError as error:
            self._tell(Reply(accepted=False, text=str(error)))

    def _send(self, command: Command) -> bool:
        self._sent = command
        if refusal := self._client.send(command):
            self._tell(refusal)
        return refusal is None

    def _hear(self, reply: Reply) -> None:
        if not reply.confirm:
            self._tell(reply)
        # After a later command, the same change might fall on another run.
        elif self._sent and self._client.answered is self._sent and not self.asking:
            self._confirm(reply.text, self._sent.model_copy(update={"confirmed": True}))
        else:
            self._tell(Reply(accepted=False, text=f"Not changed, as it was not confirmed. {reply.text}"))

    def _tell(self, reply: Reply) -> None:
        if self.asking:
            self._refusal = self._refusal if reply.accepted else reply
        else:
            self._say(reply.text, "plain" if reply.accepted else "caution", _NOTICE_S[reply.accepted])

    def _say(self, text: str, tone: Tone, for_s: float) -> None:
        self._until_s = time.perf_counter() + for_s
        self.banner.say(text, tone)
