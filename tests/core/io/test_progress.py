import sys

from core.io.progress import progress


def test_a_terminal_is_shown_the_description_as_written(capsys, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress("Reading [bold].csv", 2) as advance:
        advance(1)
    assert "Reading [bold].csv" in capsys.readouterr().err
