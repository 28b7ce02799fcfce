"""Starting the review window."""

import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from aerolobe._windows import check_snapshot_name, show, start_qt
from core.errors import InputError
from core.io.files import write_result

if TYPE_CHECKING:
    from postprocess.review.window import ReviewWindow

# Python handles Ctrl-C only while some of its code runs.
_WAKING_MS = 250
_POINTS = 9


def open_review(paths: list[Path], snapshot: Path | None) -> None:
    from postprocess.workers import start_workers

    check_snapshot_name(snapshot)
    if snapshot and not paths:
        raise InputError("--snapshot: name the flights or the job to show.")
    if paths:
        # They get ready while this process does.
        start_workers("postprocess.patterns.channel")
    application = start_qt(unseen=snapshot is not None, plots=True)
    from PyQt5.QtCore import QTimer, qInstallMessageHandler

    from postprocess.review.files import desk_of
    from postprocess.review.window import ReviewWindow

    if application.platformName() == "offscreen":
        font = application.font()
        # No desktop chose a font, and Qt's own is too large for a laptop's screen.
        font.setPointSize(_POINTS)
        application.setFont(font)
    window = ReviewWindow(desk_of(paths) if paths else None)
    try:
        if snapshot:
            # Without a screen, Qt complains of each window's size.
            qInstallMessageHandler(lambda *_: None)
            write_result(snapshot, _finished_picture(window))
            return
        waking = QTimer(window)
        waking.timeout.connect(lambda: None)
        waking.start(_WAKING_MS)
        show(application, window, None, full_screen=False, holds_edits=True)
    finally:
        window.shut_down()


def _finished_picture(window: "ReviewWindow") -> bytes:
    from PyQt5.QtCore import QBuffer, QEventLoop, Qt
    from PyQt5.QtWidgets import QApplication

    window.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    window.show()
    while not window.is_idle:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    if (work := window.calculator.work) and work.failure:
        raise work.failure
    QApplication.processEvents()
    window.grab().save(png := QBuffer(), "PNG")
    return png.data().data()


def start_review(job: Path) -> None:
    """In a process of its own, which outlives this one."""
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", "aerolobe", "review", str(job)]
    subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
