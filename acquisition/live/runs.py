"""The crew's list of runs: which is chosen, which is being flown, and changes made in flight."""

import logging
from typing import Any, Literal

from acquisition.live.changes import Unconfirmed, change_text, changed, large_effects
from acquisition.live.controls import Controls
from acquisition.live.guidance.run_path import RunPath
from acquisition.live.limits import Limits
from acquisition.live.listed import ListedRun, LiveRun
from acquisition.live.offers import laps_after, moved_laps, offer_of
from core.arrays import Floats
from core.errors import InputError
from core.feed.frames import Offer, RunLine
from core.feed.units import Units
from core.flight import ChannelKey
from core.settings.runs import RunPlan, run_label, same_path
from core.settings.site import Site
from planning.envelope.wording import breach_text

# A lap that is ended this much short is still a whole one.
_SHORT_LAP_DEG = 10.0
# Less than this along a path in a few seconds is a hover on it.
_LEAST_ADVANCE_M = 1.5


class Runs:
    """Methods that act give a line for the crew, or raise InputError. Places count from 0, and numbers from 1."""

    def __init__(self, site: Site, limits: Limits, controls: Controls, units: Units) -> None:
        self._controls, self._limits, self.envelope = controls, limits, limits.envelope
        self.units = units
        self.listed = [ListedRun.of(plan, self.envelope) for plan in site.run]
        self.chosen = 0
        self.live = self.current.fresh(self.envelope) if self.listed else None
        """The one being guided."""
        self._parts: list[tuple[ListedRun, LiveRun]] = []
        """All that was flown since the last start, which a rejection takes together."""

    @property
    def current(self) -> ListedRun:
        if not self.listed:
            raise InputError("The site has no run. Set a radius to make a circle.")
        return self.listed[self.chosen]

    @property
    def running(self) -> bool:
        return self.live is not None and self.live.guide.running

    def label(self, place: int) -> str:
        return run_label(place + 1, self.listed[place].plan.name)

    def unsafe(self, place: int) -> str:
        """How a run breaks the envelope, or nothing."""
        breach = self.listed[place].breach
        return f"It {breach_text(self.envelope, breach, self.units)}." if breach else ""

    def lines(self) -> tuple[RunLine, ...]:
        lines = []
        for place, each in enumerate(self.listed):
            state: Literal["waiting", "running", "done", "gaps", "rejected"] = "rejected" if each.flyings else "waiting"
            if self.running and place == self.chosen:
                state = "running"
            elif each.kept:
                state = "done" if each.complete else "gaps"
            lines.append(RunLine(plan=each.plan, state=state, unsafe=each.breach is not None))
        return tuple(lines)

    def unrecorded(self, recent_m: Floats, channels: list[ChannelKey]) -> int | None:
        """The number of a run that is being flown without having been started, and is not done on these channels."""
        if self.running or len(recent_m) < 2:
            return None
        for place, listed in sorted(enumerate(self.listed), key=lambda each: each[0] != self.chosen):
            path = RunPath(listed.plan, self.envelope.centre_height_m)
            flown = path.advance_m(recent_m) > _LEAST_ADVANCE_M and path.on_path(recent_m).all()
            if flown and (not listed.complete or (channels and listed.lacking(channels).any())):
                return place + 1
        return None

    def choose(self, place: int) -> str:
        if self.running:
            raise InputError("End the run before choosing another.")
        if not 0 <= place < len(self.listed):
            raise InputError(f"There is no run {place + 1}.")
        self.chosen = place
        self.live = self.current.fresh(self.envelope)
        data = {"run": place + 1, "plan": self.current.plan.model_dump()}
        if unsafe := self.unsafe(place):
            return self._note("choose", f"{self.label(place)} is UNSAFE, and gets no guidance. {unsafe}", data, True)
        return self._note("choose", f"{self.label(place)} chosen.", data)

    def choose_plan(self, plan: RunPlan, number: int = 0) -> None:
        """Choose a run as a flight file has it: by its number, else by its path. If it is not listed, add it."""
        same = [place for place, each in enumerate(self.listed) if same_path(each.plan, plan)]
        self.chosen = min(number - 1 if number > 0 else same[0] if same else len(self.listed), len(self.listed))
        self.put(self.chosen, plan)
        self.live = self.current.fresh(self.envelope)

    def put(self, place: int, plan: RunPlan) -> None:
        """Give a run another plan, or add one after the last. Samples from another path do not count towards it."""
        if place < len(self.listed) and same_path(self.listed[place].plan, plan):
            self.listed[place].plan = plan
        else:
            self.listed[place : place + 1] = [ListedRun.of(plan, self.envelope)]

    def start(self) -> str:
        if self.running:
            raise InputError("The run has already started.")
        self._controls.start_run(self.current.plan, self.chosen + 1, continues=False)
        self.begin(continues=False)
        return f"{self.label(self.chosen)} started."

    def begin(self, *, continues: bool) -> LiveRun:
        """Count from now on. The guide of a join goes on, so that the pilot's display does not jump."""
        fresh = self.current.fresh(self.envelope)
        if self.live and not self.live.guide.holding and not continues:
            fresh.guide = self.live.guide
        self.live = fresh
        fresh.guide.start()
        self.current.flyings.append(fresh)
        self._parts = [*(self._parts if continues else ()), (self.current, fresh)]
        return fresh

    def end(self, channels: list[ChannelKey]) -> str:
        """`channels` are those being received."""
        if not self.running:
            raise InputError("No run has started.")
        self._controls.end_run()
        self.finish(channels)
        listed, label = self.current, self.label(self.chosen)
        if not listed.complete:
            gaps = listed.ruler.stretches(listed.lacking(channels))
            text = f"{label} lacks good samples in {len(gaps)} {'place' if len(gaps) == 1 else 'places'}."
            self._note("coverage", text, {"axis": listed.ruler.axis, "gaps": gaps}, True)
        return f"{label} ended. {listed.no_offer}".strip()

    def finish(self, channels: list[ChannelKey]) -> None:
        """Stop counting, judge what was flown, and have the pilot hold."""
        assert self.live is not None
        listed, guide = self.current, self.live.guide
        if listed.plan.weave_m and int((guide.swept_deg + _SHORT_LAP_DEG) // 360) % 2:
            # Flying it once more then goes on as a further lap would, out of phase.
            listed.plan = listed.plan.model_copy(update={"weave_phase_deg": (listed.plan.weave_phase_deg + 180) % 360})
        self._hold()
        self._judge(listed, channels)

    def _hold(self) -> None:
        assert self.live is not None
        guide, self.live = self.live.guide, self.current.fresh(self.envelope)
        guide.hold()
        self.live.guide = guide

    def reject(self, channels: list[ChannelKey]) -> str:
        if not self._parts:
            raise InputError("There is no run to reject.")
        self._controls.reject_run()
        places = [place for place, each in enumerate(self.listed) if each is self._parts[-1][0]]
        self.discard(channels)
        return f"{self.label(places[0]) if places else 'The last run'} rejected."

    def discard(self, channels: list[ChannelKey]) -> None:
        """Take back all that was flown since the last start."""
        parts, self._parts = self._parts, []
        if self.running:
            self._hold()
        for listed, live in parts:
            live.rejected = True
            self._judge(listed, channels)

    def change(self, key: str, value: Any, *, confirmed: bool = False) -> str:
        """A recorded run has one plan, so a change in the middle of one begins a further part of it."""
        if not self.listed and key == "radius_m":
            self.choose_plan(self._safe(changed({}, key, value)))
            return self._note_change(0, key, None, value)
        before = self.current.plan
        plan = changed(before.model_dump(), key, value)
        if plan == before:
            return "No change."
        # An unsafe run may take several changes to mend. It gets no guidance until it is.
        if self.current.breach is None:
            self._safe(plan)
        effects = large_effects(before, plan, self.envelope.centre_height_m, self.units, self.running)
        if effects and not confirmed:
            raise Unconfirmed(
                f"{self.label(self.chosen)}: {change_text(key, value, self.units)}? That is {', '.join(effects)}."
            )
        assert self.live is not None
        was_running = self.running
        if was_running:
            self._controls.start_run(plan, self.chosen + 1, continues=True)
        self.put(self.chosen, plan)
        if was_running and same_path(before, plan):
            self.live.guide.replan(plan)
        elif was_running:
            self.begin(continues=True)
        else:
            self.live = self.current.fresh(self.envelope, holding=self.live.guide.holding)
        return self._note_change(self.chosen, key, getattr(before, key), value)

    def accept_offer(self) -> str:
        """It goes to the next circle of the list, and to the others of its group."""
        source, offer = self.chosen, self.current.offer
        if offer is None or self.running:
            usual = (
                "Nothing is on offer. A propagation or vertical run gives the best radius or height, once it is ended."
            )
            raise InputError(usual if self.running else self.current.no_offer or usual)
        moved = self._moved(source, offer)
        for place, plan in moved.items():
            before = getattr(self.listed[place].plan, offer.key) if place < len(self.listed) else None
            self.put(place, plan)
            self._note_change(place, offer.key, before, offer.value, offer_of=source + 1)
        self.current.offer = None
        self.choose(source + 1 if source + 1 < len(self.listed) else min(moved))
        return f"Accepted for {' and '.join(map(self.label, moved))}: {offer.text}"

    def _moved(self, source: int, offer: Offer) -> dict[int, RunPlan]:
        """The circles as they would be with an offer, by their places. With no circle in the list, a new one."""
        plans = [each.plan for each in self.listed]
        places = laps_after(plans, source)
        laps = [plans[each] for each in places] or [RunPlan(radius_m=plans[source].radius_m)]
        moved = moved_laps(laps, offer, self.envelope.centre_height_m, self.envelope.craft)
        lead = f"Not offered: {offer.text}. The circle"
        return {place: self._safe(plan, lead) for place, plan in zip(places or [len(plans)], moved, strict=True)}

    def _safe(self, plan: RunPlan, lead: str = "Not changed: that") -> RunPlan:
        if breach := self.envelope.run_breach(plan):
            raise InputError(f"{lead} {breach_text(self.envelope, breach, self.units)}.")
        return plan

    def _judge(self, listed: ListedRun, channels: list[ChannelKey]) -> None:
        listed.complete = not listed.lacking(channels).any()
        listed.offer, listed.no_offer = None, ""
        if listed.plan.kind in ("propagation", "vertical") and listed.kept and listed in self.listed:
            try:
                offer = offer_of(listed, channels[0] if channels else (0.0, 0), self._limits, self.units)
                self._moved(self.listed.index(listed), offer)
                listed.offer = offer
            except InputError as error:
                listed.no_offer = str(error)

    def _note_change(self, place: int, key: str, before: Any, value: Any, **more: int) -> str:
        text = f"{self.label(place)}: {change_text(key, value, self.units)}. {self.unsafe(place)}".strip()
        data = {"run": place + 1, "key": key, "before": before, "value": value}
        return self._note("change", text, data | more | {"plan": self.listed[place].plan.model_dump()})

    def _note(self, kind: str, text: str, data: dict[str, Any], warning: bool = False) -> str:
        self._controls.note(kind, text, data, logging.WARNING if warning else logging.INFO)
        return text
