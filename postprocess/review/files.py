"""What the File menu does: opening, saving and writing reports, without ever losing an edit unasked."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt5.QtCore import QUrl
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import QWidget

from core.errors import InputError
from core.results.model import Results
from core.results.reading import load_results_file, read_patterns
from postprocess.job.file import is_job_name, job_of, with_names
from postprocess.job.sources import job_logo, options_of
from postprocess.patterns.comparison import is_same_site
from postprocess.review import asking
from postprocess.review.calculator import Calculator, Written, failure_text
from postprocess.review.desk import Desk


def desk_of(paths: Sequence[Path]) -> Desk:
    job = job_of(paths)
    options_of(job)  # For its refusals.
    return Desk(job, paths[0] if is_job_name(paths[0]) else None)


class Files:
    """`changed` is told after the desk or its job has, and whether that is a new one."""

    def __init__(
        self, parent: QWidget, calculator: Calculator, messages: asking.MessageBar, changed: Callable[[bool], None]
    ) -> None:
        self.desk: Desk | None = None
        self._parent, self._calculator, self._messages, self._changed = parent, calculator, messages, changed

    @property
    def folder(self) -> Path:
        return (self.desk.path or Path(self.desk.job.flight[0].file)).parent if self.desk else Path.cwd()

    def put(self, desk: Desk) -> None:
        self.desk = desk
        self._messages.dismiss()
        self._changed(True)

    def open(self, paths: Sequence[Path] = ()) -> None:
        kinds = "Flights and jobs (*.h5 *.toml)"
        if paths := paths or asking.existing_files(self._parent, "Open flights or a job", self.folder, kinds):
            try:
                desk_of(paths)
                # It is read again, since the answer may have been to save over it.
                if self.may_leave():
                    self.put(desk_of(paths))
            except InputError as error:
                self._messages.tell(str(error))

    def may_leave(self) -> bool:
        if self._calculator.is_writing:
            self._messages.tell("The reports are being written. Wait until they are.", "doubtful")
            return False
        if not self.desk or not self.desk.has_unsaved_edits:
            return True
        answer = asking.ask(self._parent, "The job has edits that are not saved.", "Save", "Discard them")
        return self.save() if answer == "Save" else bool(answer)

    def save(self, *, anew: bool = False) -> bool:
        if not (desk := self.desk):
            return False
        path = None if anew else desk.path
        if path and desk.was_changed_elsewhere():
            text = f"{path.name} has been changed by another program since it was opened here."
            if not (answer := asking.ask(self._parent, text, "Save under another name", "Replace it")):
                return False
            path = path if answer == "Replace it" else None
        if not (path := path or asking.new_job_file(self._parent, desk.path or self.folder / "job.toml")):
            return False
        try:
            desk.save(self._calculator.stamped(desk.job) or desk.job, path)
        except InputError as error:
            self._messages.tell(f"{error} The edits are still here.", action=("Save as…", lambda: self.save(anew=True)))
            return False
        self._changed(False)
        return True

    def locate(self, name: str) -> None:
        """Its digest is checked when it is read. Files that have moved with it are found too."""
        found = asking.existing_files(
            self._parent, f"Where is {Path(name).name}?", self.folder, f"{Path(name).name} (*{Path(name).suffix})"
        )
        if not found or not self.desk:
            return

        def renamed(each: str) -> str:
            beside = found[0].with_name(Path(each).name)
            return (
                str(found[0]) if each == name else str(beside) if beside.exists() and not Path(each).exists() else each
            )

        self.desk.edit(with_names(self.desk.job, renamed), "the file's new place")
        self._changed(False)

    def earlier_results(self, now: Results) -> Results | None:
        found = asking.existing_files(self._parent, "An earlier result of this tower", self.folder, "Results (*.json)")
        try:
            results = read_patterns(load_results_file(found[0])) if found else None
            if results and not is_same_site(results, now):
                raise InputError(f"{found[0]}: is of another tower. Choose a result of this one.")
        except InputError as error:
            self._messages.tell(str(error))
            return None
        return results

    def write_reports(self) -> None:
        if not self.desk or not (
            folder := asking.chosen_folder(self._parent, "The folder for the reports", self.folder)
        ):
            return
        replaced = f"{folder} holds the results of an analysis. They and their reports will be replaced."
        if (folder / "results.json").exists() and not asking.ask(self._parent, replaced, "Replace them"):
            return
        self._messages.dismiss()
        try:
            job_logo(self.desk.job)
        except InputError as error:
            self._messages.tell(str(error))
            return
        self._calculator.write_reports(self.desk.job, folder)

    def tell_written(self, written: Written) -> None:
        if written.failure:
            self._messages.tell(failure_text(written.failure))
            return
        lines = [f"The reports are in {written.folder}.", *self._messages.warnings]
        lines += ["Save the job, so that they can be reissued."] * bool(
            self.desk and (self.desk.has_unsaved_edits or not self.desk.path)
        )
        report = QUrl.fromLocalFile(str((written.folder / "report.pdf").absolute()))
        self._messages.tell(
            "\n".join(lines), "doubtful" if lines[1:] else "good", ("Open", lambda: QDesktopServices.openUrl(report))
        )
