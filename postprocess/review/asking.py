"""The window's questions, and its bar of messages."""

import logging
from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QFileDialog, QFrame, QHBoxLayout, QMessageBox, QPushButton, QWidget

from core.io.document import TONE_COLOURS, Tone
from postprocess.review.plot import plain_label

_MOST_MESSAGES = 5


def ask(parent: QWidget, text: str, *answers: str) -> str:
    """One of the answers, of which the first is the default; empty for Cancel."""
    box = QMessageBox(QMessageBox.Icon.Question, "Aerolobe", text, QMessageBox.StandardButton.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {each: box.addButton(each, QMessageBox.ButtonRole.AcceptRole) for each in answers}
    box.setDefaultButton(buttons[answers[0]])
    box.exec()
    return next((each for each in answers if buttons[each] is box.clickedButton()), "")


def existing_files(parent: QWidget, title: str, folder: Path, kinds: str) -> list[Path]:
    return [
        Path(each) for each in QFileDialog.getOpenFileNames(parent, title, str(folder), f"{kinds};;All files (*)")[0]
    ]


def new_job_file(parent: QWidget, proposed: Path) -> Path | None:
    dialog = QFileDialog(parent, "Save the job", str(proposed), "Jobs (*.toml)")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix("toml")
    return Path(dialog.selectedFiles()[0]) if dialog.exec() else None


def chosen_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    return Path(name) if (name := QFileDialog.getExistingDirectory(parent, title, str(folder))) else None


class MessageBar(QFrame):
    """It never blocks the window, and may offer one action."""

    warned = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.text, self.action, close = plain_label(wraps=True), QPushButton(), QPushButton("Close")
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(8, 3, 3, 3)
        layout.addWidget(self.text, 1)
        layout.addWidget(self.action)
        layout.addWidget(close)
        self._do: Callable[[], object] = lambda: None
        self._warnings: dict[str, None] = {}
        self.handler = _Warnings(self.warned.emit)
        self.action.clicked.connect(self._act)
        close.clicked.connect(self.dismiss)
        self.warned.connect(self._warn)
        self.hide()

    def tell(self, text: str, tone: Tone = "bad", action: tuple[str, Callable[[], object]] | None = None) -> None:
        ink, paper = TONE_COLOURS[tone]
        self.setStyleSheet(f"MessageBar {{ background: {paper} }} QLabel {{ color: {ink} }}")
        self.text.setText(text)
        self.action.setVisible(action is not None)
        if action:
            self.action.setText(action[0])
            self._do = action[1]
        self.show()

    def dismiss(self) -> None:
        self.text.clear()
        self._warnings.clear()
        self.hide()

    def _act(self) -> None:
        self._do()

    def _warn(self, text: str) -> None:
        self._warnings[text] = None
        self.tell("\n".join(self.warnings), "doubtful")

    @property
    def warnings(self) -> list[str]:
        """Those since the bar was last closed."""
        more = len(self._warnings) - _MOST_MESSAGES
        return [*self._warnings][:_MOST_MESSAGES] + [f"And {more} more, which the terminal shows."] * (more > 0)


class _Warnings(logging.Handler):
    def __init__(self, tell: Callable[[str], None]) -> None:
        super().__init__(logging.WARNING)
        self._tell = tell

    def emit(self, record: logging.LogRecord) -> None:
        self._tell(record.getMessage())
