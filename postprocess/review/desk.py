"""The job on the engineer's desk: its edits in order, and the file that it is saved in."""

from pathlib import Path

from postprocess.job.file import write_job
from postprocess.job.model import Job


class Desk:
    def __init__(self, job: Job, path: Path | None = None) -> None:
        self._steps, self._place = [(job, "")], 0
        self.path, self._saved, self._on_disk = path, job, _content(path)

    @property
    def job(self) -> Job:
        return self._steps[self._place][0]

    @property
    def has_unsaved_edits(self) -> bool:
        return self.job != self._saved

    @property
    def undoes(self) -> str:
        """What `undo` would take back; empty if nothing."""
        return self._steps[self._place][1]

    @property
    def redoes(self) -> str:
        return "".join(what for _, what in self._steps[self._place + 1 :][:1])

    def edit(self, job: Job, what: str) -> None:
        if job != self.job:
            self._place += 1
            self._steps[self._place :] = [(job, what)]

    def undo(self) -> None:
        self._place = max(self._place - 1, 0)

    def redo(self) -> None:
        self._place = min(self._place + 1, len(self._steps) - 1)

    def was_changed_elsewhere(self) -> bool:
        """Whether saving would replace what another program wrote since."""
        return _content(self.path) not in (None, self._on_disk)

    def save(self, stamped: Job, path: Path) -> None:
        """`stamped` is the job with its files' digests."""
        write_job(stamped, path)
        self.path, self._saved, self._on_disk = path, self.job, _content(path)


def _content(path: Path | None) -> bytes | None:
    try:
        return path.read_bytes() if path else None
    except OSError:
        return None
