"""Plays tones through the system's own player, on a thread of its own, so that painting never waits for sound."""

import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtWidgets import QApplication

from pilot_display.tones import Tone, wav

# PulseAudio, PipeWire, ALSA and macOS.
_PLAYERS = ("paplay", "pw-play", "aplay", "afplay")
# No tone lasts a second, so a player that takes this long has hung.
_HUNG_S = 3.0


class Speaker(QObject):
    _unheard = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: SimpleQueue[Tone | None] = SimpleQueue()
        self._thread: threading.Thread | None = None
        self._unheard.connect(self._beep)

    def play(self, tone: Tone) -> None:
        if self._thread is None:
            self._thread = threading.Thread(target=self._serve, name="tones", daemon=True)
            self._thread.start()
        self._waiting.put(tone)

    def close(self) -> None:
        self._waiting.put(None)

    def _beep(self) -> None:
        QApplication.beep()

    def _serve(self) -> None:
        players = [found for name in _PLAYERS if (found := shutil.which(name))]
        while tone := self._waiting.get():
            # A tone that a later one has overtaken is no longer true.
            if self._waiting.empty() and not _played(wav(tone), players):
                # Qt deletes a closed window's speaker.
                with suppress(RuntimeError):
                    self._unheard.emit()


def _played(sound: bytes, players: list[str]) -> bool:
    """A player that fails is taken off the list."""
    with suppress(OSError, RuntimeError):
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(sound, winsound.SND_MEMORY)
            return True
        with tempfile.TemporaryDirectory(prefix="aerolobe-") as folder:
            path = Path(folder) / "tone.wav"
            path.write_bytes(sound)
            while players:
                with suppress(OSError, subprocess.SubprocessError):
                    command = [players[0], str(path)]
                    subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_HUNG_S, check=True)
                    return True
                del players[0]
    return False
