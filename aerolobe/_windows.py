"""Starting Qt, and opening the cockpit's windows in processes of their own."""

import importlib.util
import logging
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from core.errors import InputError
from core.feed.address import TICKET_VARIABLE, OpenWindow, Ticket, held_file, open_windows
from core.io.files import reason

if TYPE_CHECKING:
    from PyQt5.QtWidgets import QApplication, QWidget

log = logging.getLogger("aerolobe")

WINDOW_PACKAGES = ("PyQt5", "pyqtgraph")
_UNSEEN_PLATFORMS = ("offscreen", "minimal")
_TITLE_BAR_PIXELS = 40
_PACKAGES = {"libglib-2.0": "libglib2.0-0", "libgthread-2.0": "libglib2.0-0", "libz": "zlib1g"}
_application: "QApplication | None" = None


def has_display() -> bool:
    if chosen := os.environ.get("QT_QPA_PLATFORM"):
        if chosen.startswith(_UNSEEN_PLATFORMS):
            return False
        if not chosen.startswith(("xcb", "wayland")):
            return True
    return sys.platform in ("win32", "darwin") or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def missing_packages(needed: tuple[str, ...] = WINDOW_PACKAGES) -> list[str]:
    """Found without importing them, since the recorder must never load Qt."""
    # Uninstalling PyQt5 leaves its folder, which has no origin.
    return [name for name in needed if not getattr(importlib.util.find_spec(name), "origin", None)]


def opens_windows(headless: bool) -> bool:
    """For a command that works without them too. It says so if Qt is what is missing."""
    if headless:
        return False
    if missing := missing_packages():
        log.info("Going on without windows: %s.", _not_installed(missing))
        return False
    return has_display()


def _not_installed(missing: list[str]) -> str:
    if "PyQt5" in missing and not _has_qt_wheel():
        return f"PyQt5 is not installed, as it has no wheel for Linux on {platform.machine()}"
    return f"{' and '.join(missing)} {'is' if len(missing) == 1 else 'are'} not installed"


def _has_qt_wheel() -> bool:
    """The marker in pyproject.toml."""
    return sys.platform != "linux" or platform.machine() == "x86_64"


def _require(needed: tuple[str, ...]) -> None:
    if missing := missing_packages(needed):
        mend = f"Run: pip install {' '.join(missing)}"
        if "PyQt5" in missing and not _has_qt_wheel():
            mend = "Watch from another computer with --connect, or use the system's PyQt5: see docs/cockpit.md."
        raise InputError(f"there are no windows: {_not_installed(missing)}. {mend}")


def start_qt(*, unseen: bool = False, plots: bool = False) -> "QApplication":
    """`unseen` is for pictures, which need no display. `plots` is for a window that uses pyqtgraph."""
    global _application
    _require(WINDOW_PACKAGES if plots else ("PyQt5",))
    if not unseen and not has_display() and not os.environ.get("QT_QPA_PLATFORM", "").startswith(_UNSEEN_PLATFORMS):
        raise InputError("there is no display to open a window on. Run it on a desktop, or set DISPLAY.")
    try:
        from PyQt5.QtCore import Qt, qInstallMessageHandler
        from PyQt5.QtGui import QFontDatabase
        from PyQt5.QtWidgets import QApplication
    except ImportError as error:
        raise InputError(qt_failure(str(error), unseen)) from error
    if isinstance(running := QApplication.instance(), QApplication):
        _application = running
    else:
        said: list[str] = []

        def hear(kind: int, _: object, text: str | None) -> None:
            said.append(text or "")
            if kind == 3:
                # A fatal message: Qt would abort as soon as this returns.
                print(f"error: {qt_failure(said[0], unseen)}", file=sys.stderr, flush=True)
                os._exit(2)

        qInstallMessageHandler(hear)
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
        # Windows draws no text offscreen, and always has a desktop.
        _application = QApplication(["aerolobe", *["-platform", "offscreen"] * (unseen and sys.platform != "win32")])
        qInstallMessageHandler(None)
    # matplotlib brings this font, so the instrument looks the same on a computer that has none.
    for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
        QFontDatabase.addApplicationFont(str(_package_folder("matplotlib") / "mpl-data" / "fonts" / "ttf" / name))
    return _application


def check_snapshot_name(snapshot: Path | None) -> None:
    if snapshot and snapshot.suffix.lower() != ".png":
        raise InputError(f"{snapshot}: a snapshot is a PNG picture. End its name with .png.")


def qt_failure(said: str, unseen: bool) -> str:
    """Qt itself names at most one missing library, and usually none."""
    plugins = _package_folder("PyQt5") / "Qt5" / "plugins" / "platforms"
    plugin, missing = plugins / ("libqoffscreen.so" if unseen else "libqxcb.so"), []
    if ldd := shutil.which("ldd"):
        with suppress(OSError, subprocess.SubprocessError):
            listing = subprocess.run([ldd, str(plugin)], capture_output=True, text=True, timeout=10, check=False).stdout
            missing = re.findall(r"(\S+) => not found", listing)
    missing = list(dict.fromkeys(missing + re.findall(r"(lib[\w.+-]+\.so[\d.]*): cannot open", said)))
    if not missing:
        return f"Qt cannot start ({said.strip().splitlines()[0] if said.strip() else 'no reason given'})."
    packages = " ".join(dict.fromkeys(map(_debian_package, missing)))
    return f"Qt needs these system libraries: {', '.join(missing)}. On Debian or Ubuntu: sudo apt install {packages}"


def show(
    application: "QApplication",
    window: "QWidget",
    screen: int | None,
    *,
    full_screen: bool,
    far_corner: bool = False,
    holds_edits: bool = False,
) -> None:
    """Until the window is closed. On one screen, the cockpit's two windows take opposite corners."""
    screens = application.screens()
    if screen is not None and not 1 <= screen <= len(screens):
        raise InputError(f"--screen {screen}: this computer has {len(screens)}. They are numbered from 1.")
    room = screens[(screen or 1) - 1].availableGeometry()
    window.resize(window.size().boundedTo(room.size()))
    spare = (room.size() - window.size()) * int(far_corner)
    window.move(room.left() + spare.width(), room.top() + max(spare.height() - _TITLE_BAR_PIXELS, 0))
    seen: set[str] = set()

    def survive(kind: type[BaseException], error: BaseException, _: Any) -> None:
        if kind.__name__ not in seen:
            seen.add(kind.__name__)
            unharmed = "The edits are" if holds_edits else "Recording is"
            log.error("The window failed (%s: %s). %s not affected.", kind.__name__, error, unharmed)

    # Without a hook of our own, PyQt aborts at any exception in a slot.
    sys.excepthook = survive
    # Closing asks before edits are lost.
    signal.signal(signal.SIGINT, lambda *_: window.close() if holds_edits else application.quit())
    signal.signal(signal.SIGTERM, lambda *_: application.quit())
    window.showFullScreen() if full_screen else window.show()
    application.exec()


@contextmanager
def window_process(command: str, ticket: Ticket | None, *options: str) -> Iterator[None]:
    """`aerolobe COMMAND` for the recorder with that ticket, closed at the end. Whatever it does, the block goes on.

    If a killed recorder of the same flight left that window open, it is taken over.
    """
    with ExitStack() as stack:
        if ticket and open_windows(command, ticket):
            log.info("The %s is still open, and goes on with this flight.", command)
            stack.callback(_close_windows, command, ticket)
        elif ticket:
            try:
                _open_window(stack, command, ticket, options)
            except OSError as error:
                log.warning("`aerolobe %s` could not be started (%s).", command, reason(error))
        yield


def _open_window(stack: ExitStack, command: str, ticket: Ticket, options: tuple[str, ...]) -> None:
    note = None
    if not ticket.replay:
        with suppress(OSError, RuntimeError):
            note = stack.enter_context(held_file("window"))
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "aerolobe", command, *options],
        env=os.environ | {TICKET_VARIABLE: ticket.model_dump_json()},
        # So the window itself holds its note for as long as it lives, on any system.
        stdin=subprocess.DEVNULL if note is None else note,
        stdout=subprocess.DEVNULL,
    )
    stack.callback(process.wait)
    stack.callback(process.kill)
    if note is not None:
        window = OpenWindow(command=command, flight=ticket.flight, process_id=process.pid)
        with suppress(OSError):
            os.write(note, window.model_dump_json().encode())


def _close_windows(command: str, ticket: Ticket) -> None:
    for window in open_windows(command, ticket):
        with suppress(OSError):
            os.kill(window.process_id, signal.SIGTERM)


def _package_folder(name: str) -> Path:
    found = importlib.util.find_spec(name)
    return Path(next(iter(found.submodule_search_locations or []), "") if found else "")


def _debian_package(library: str) -> str:
    """Such as libxcb-icccm4 for libxcb-icccm.so.4."""
    name, _, version = library.lower().partition(".so.")
    return _PACKAGES.get(name) or name.replace("_", "-") + ("-" if name[-1].isdigit() else "") + version.split(".")[0]
