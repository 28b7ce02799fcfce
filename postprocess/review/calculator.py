"""The window's heavy work, on a thread of its own. It always works for the latest job, the shown station first."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from core.errors import InputError, unlogged
from core.io.progress import watched
from postprocess.analysis import Selected, analyse_stations, select_samples
from postprocess.effects import run_trials, with_effects
from postprocess.job.model import Choices, Header, Job
from postprocess.job.sources import Sources, options_of, read_sources
from postprocess.review.curves import Curves, curves_of
from postprocess.review.trace import Trace, trace_of

_FILES = ("flight", "site", "system", "monitor", "terrain")
# Enough for a tower's stations through a few steps of undo.
_MOST_KEPT = 60


@dataclass(frozen=True)
class Work:
    """What is known of one job so far. Nothing in it comes from any other job's edits."""

    job: Job
    names: dict[float, str] = field(default_factory=dict)
    """Of the stations, by frequency."""
    trace: Trace | None = None
    curves: dict[float, Curves] = field(default_factory=dict)
    failure: Exception | None = None
    doing: str = "Reading the flights"
    """Empty when all is done."""
    share: float | None = None


@dataclass(frozen=True)
class Written:
    folder: Path
    failure: Exception | None = None


class _Superseded(Exception):
    pass


def analysed_part(job: Job, frequency_hz: float | None = None) -> Job:
    """The job without what changes no number, or none of this station's."""
    own = (each for each in job.exclusion if frequency_hz is None or each.span.is_for(frequency_hz))
    return job.changed(report=Header(), station=(), exclusion=tuple(own))


def _files_part(job: Job) -> Job:
    return Job(**{name: getattr(job, name) for name in _FILES}, choices=Choices(timezone=job.choices.timezone))


class Calculator:
    """`tell` is called, on either thread, whenever `work` has changed or reports have been written."""

    def __init__(self, tell: Callable[[Written | None], None]) -> None:
        self.work: Work | None = None
        self._tell, self._changed = tell, threading.Condition()
        self._shown_hz: float | None = None
        self._reports = deque[tuple[Job, Path]]()
        self._closed = False
        self._sources: tuple[Job, Sources] | None = None
        self._selected: tuple[Job, Selected] | None = None
        self._kept: dict[tuple[Job, float], Curves] = {}
        self._thread = threading.Thread(target=self._run, name="review", daemon=True)
        self._thread.start()

    def want(self, job: Job, shown_hz: float | None, *, afresh: bool = False) -> None:
        """With `afresh`, the files are read again."""
        with self._changed:
            job, self._shown_hz = analysed_part(job), shown_hz
            if afresh:
                self._sources, self._selected, self._kept, self.work = None, None, {}, None
            if not self.work or self.work.job != job:
                names = self.work.names if self.work else {}
                kept = {hz: each for hz in names if (each := self._kept.get((analysed_part(job, hz), hz)))}
                self.work = Work(job, names, curves=kept)
            elif not self.work.failure and self._next_step(self.work):
                self.work = replace(self.work, doing=self.work.doing or "Analysing")
            self._changed.notify()
        self._tell(None)

    def write_reports(self, job: Job, folder: Path) -> None:
        with self._changed:
            self._reports.append((job, folder))
            self._changed.notify()

    @property
    def is_writing(self) -> bool:
        return bool(self._reports)

    def stamped(self, job: Job) -> Job | None:
        """The job with the digests of its files as they were read. None if they have not been."""
        if (read := self._sources) and read[0] == _files_part(job):
            return job.changed(**{name: getattr(read[1].job, name) for name in _FILES})
        return None

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._reports or (self.work and self.work.doing))
                work, step = self.work, self.work and self._next_step(self.work)
                if self._closed:
                    return
                if work and not step and not self._reports:
                    self.work = replace(work, doing="")
            if self._reports:
                self._write(*self._reports[0])
            elif work and step:
                self._take(work.job, *step)
            else:
                self._tell(None)

    def _next_step(self, work: Work) -> tuple[str, Callable[[], None]] | None:
        job = work.job
        if work.failure:
            return None
        if not self._selected or self._selected[0] != job:
            return "Selecting the samples", partial(self._select, job)
        selected = self._selected[1]
        stations_hz = [each.frequency_hz for each in selected.stations]
        shown_hz = self._shown_hz if self._shown_hz in stations_hz else stations_hz[0]
        if not work.trace or work.trace.frequency_hz != shown_hz:
            return "Drawing the time line", partial(self._trace, job, selected, shown_hz)
        for each_hz in (each for each in (shown_hz, *stations_hz) if each not in work.curves):
            return f"Analysing {each_hz / 1e6:.10g} MHz", partial(self._analyse, job, selected, each_hz, False)
        if not work.curves[shown_hz].has_effects:
            return "Finding each edit's effect", partial(self._analyse, job, selected, shown_hz, True)
        return None

    def _take(self, job: Job, doing: str, step: Callable[[], None]) -> None:
        def watch(description: str, share: float | None) -> None:
            if self._closed or not self.work or self.work.job != job:
                raise _Superseded
            self._update(job, doing=description if description.startswith("Reading") else doing, share=share)

        try:
            with watched(watch):
                watch(doing, None)
                step()
        except _Superseded:
            pass
        except Exception as error:
            self._update(job, failure=error, doing="")

    def _update(self, job: Job, **changes: object) -> None:
        with self._changed:
            if self.work and self.work.job == job:
                self.work = replace(self.work, **changes)  # type: ignore[arg-type]
        self._tell(None)

    def _read(self, job: Job) -> Sources:
        if not (read := self._sources) or read[0] != _files_part(job):
            self._sources = read = _files_part(job), read_sources(job)
        return read[1]

    def _select(self, job: Job) -> None:
        again, self._selected = self._sources is not None, None
        sources = self._read(job)
        with unlogged() if again else nullcontext():
            selected = select_samples(sources.flights, options_of(job, sources))
        self._selected = job, selected

    def _trace(self, job: Job, selected: Selected, frequency_hz: float) -> None:
        names = {each.frequency_hz: each.name for each in selected.stations}
        self._update(job, names=names, trace=trace_of(selected, frequency_hz))

    def _analyse(self, job: Job, selected: Selected, frequency_hz: float, with_trials: bool) -> None:
        own, sources = analysed_part(job, frequency_hz), self._read(job)
        trials = run_trials(sources.flights, options_of(own, sources), [frequency_hz], 2) if with_trials else []
        # Its two planes are shared between two cores.
        analysis = with_effects(analyse_stations(selected, [frequency_hz], least_shared=2), trials)
        curves = curves_of(analysis, has_effects=with_trials or not (own.exclusion or own.restored))
        with self._changed:
            if self._sources and self._sources[1] is sources:
                self._kept[own, frequency_hz] = curves
                self._kept = dict(list(self._kept.items())[-_MOST_KEPT:])
                if self.work and analysed_part(self.work.job, frequency_hz) == own:
                    self.work = replace(self.work, curves=self.work.curves | {frequency_hz: curves})
        self._tell(None)

    def _write(self, job: Job, folder: Path) -> None:
        """By the very path that `analyse` takes."""
        from postprocess.output.deliver import analyse_job, write_analysis
        from postprocess.output.result_files import results_data

        def watch(description: str, share: float | None) -> None:
            if work := self.work:
                self._update(work.job, doing=f"Writing the reports: {description.lower()}", share=share)

        failure = None
        try:
            with watched(watch):
                with unlogged():
                    analysis = analyse_job(replace(self._read(job), job=job))
                write_analysis(analysis, results_data(analysis.results), folder, job)
        except Exception as error:
            failure = error
        self._reports.popleft()
        self._tell(Written(folder, failure))


def failure_text(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    return f"The analysis failed ({type(error).__name__}: {error}). The job and its flights are unharmed."
