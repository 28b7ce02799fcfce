"""An aircraft that flies its script until a pilot takes over, and that stays where it is if it hits the ground.

All times are the aircraft's own. It is flown on as far as anybody asks, and what has been flown never changes, so
fixes, attitude and levels always agree.
"""

import math
import threading

import numpy as np

from core.arrays import Floats, floats
from core.feed.frames import PilotFrame
from hardware_sim.attitude import Motion, Yawing
from hardware_sim.land import Land
from hardware_sim.pilot import Airframe, Pilot, Stick
from hardware_sim.transmitter import Phasors
from hardware_sim.waiting import Waiting

_STEP_S = 0.1
# The script is known in advance, so it is tried against the ground in pieces of this many steps.
_SCRIPT_STEPS = 100
# A flag that shows for less than this is flown through, straight and level.
_PATIENCE_S = 1.0
# Gusts that an aircraft's usual error of height would come from.
_GUST_PER_S = 0.1


class Flying:
    """Any thread may use it."""

    def __init__(self, script: Motion, land: Land, wind_m_s: Floats, random: np.random.Generator) -> None:
        self._script, self._land, self._wind_m_s, self._random = script, land, wind_m_s, random
        self._lock = threading.Lock()
        self._tried_s, self._asked_s, self._piloted_s = 0.0, 0.0, math.inf
        self._track_m: list[Floats] = []
        self._noses: list[complex] = []
        self._airframe: Airframe | None = None
        craft = land.envelope.craft
        self._pilot = Pilot(_STEP_S, craft.usual_m_s, hovers=craft.hovers)
        self._frame: PilotFrame | None = None
        self._waiting: Waiting | None = None
        self._blind_s = math.inf
        self.down: tuple[float, Floats] | None = None
        """When and where it touches the ground."""

    def show(self, frame: PilotFrame | None) -> None:
        """What the pilot's display shows from now on."""
        self._frame = frame

    def take_over(self, at_s: float, *, at_rest: bool = False) -> None:
        """From the script, at that time or as soon after it as nothing has been promised."""
        with self._lock:
            at_s = max(at_s, self._asked_s)
            if self.down and self.down[0] <= at_s:
                return
            before_m, here_m = self._script.position_m(floats([at_s - _STEP_S, at_s]))
            velocity_m_s = np.zeros(3) if at_rest else (here_m - before_m) / _STEP_S
            air_m_s = velocity_m_s[:2] - self._wind_m_s
            heading_deg = math.degrees(math.atan2(*air_m_s)) % 360
            airframe = Airframe(here_m, heading_deg, math.hypot(*air_m_s), self._wind_m_s, self._random, 0.0)
            # One long step gives it the script's rate of climb.
            airframe.fly(Stick(climb_m_s=float(velocity_m_s[2])), 1.0)
            airframe.position_m, airframe.gust_m_s = here_m, _GUST_PER_S * self._land.envelope.craft.holds_height_m
            airframe.nose = complex(self._script_nose(floats([at_s]))[0])
            self._noses = [airframe.nose]
            self._airframe, self._track_m, self._piloted_s, self.down = airframe, [here_m], at_s, None

    def position_m(self, time_s: Floats) -> Floats:
        with self._lock:
            self._asked_s = max(self._asked_s, float(time_s.max()))
            self._fly_on()
            flown_s = np.minimum(time_s, self.down[0]) if self.down else time_s
            piloted = (flown_s >= self._piloted_s) if self._piloted_s > 0 else np.full(len(time_s), True)
            position_m = np.empty((len(time_s), 3))
            if not piloted.all():
                position_m[~piloted] = self._script.position_m(flown_s[~piloted])
            if piloted.any():
                position_m[piloted] = self._piloted_m(np.maximum(flown_s[piloted] - self._piloted_s, 0) / _STEP_S)
            return position_m

    def nose(self, time_s: Floats) -> Phasors:
        """At times whose positions have been asked for."""
        with self._lock:
            nose, steps = self._script_nose(time_s), (time_s - self._piloted_s) / _STEP_S
            if (piloted := steps >= 0).any():
                first = min(int(steps[piloted].min()), len(self._noses) - 1)
                noses = self._noses[first : int(steps.max()) + 2]
                nose[piloted] = np.interp(steps[piloted] - first, np.arange(len(noses)), noses)
            return nose

    def _script_nose(self, time_s: Floats) -> Phasors:
        return self._script.nose(time_s) if isinstance(self._script, Yawing) else np.zeros(len(time_s), complex)

    def _piloted_m(self, steps: Floats) -> Floats:
        first = int(steps.min())
        track_m = floats(self._track_m[first : int(steps.max()) + 2])
        return np.stack([np.interp(steps - first, np.arange(len(track_m)), axis_m) for axis_m in track_m.T], axis=-1)

    def _fly_on(self) -> None:
        while not self.down and self._tried_s < min(self._asked_s, self._piloted_s):
            time_s = np.minimum(self._tried_s + _STEP_S * np.arange(_SCRIPT_STEPS + 1), self._piloted_s)
            self._try(time_s, self._script.position_m(time_s))
            self._tried_s = float(time_s[-1])
        while self._airframe and not self.down and (flown_s := self._flown_s) < self._asked_s:
            self._airframe.fly(self._stick(self._airframe), _STEP_S)
            self._track_m.append(self._airframe.position_m)
            self._noses.append(self._airframe.nose)
            self._try(floats([flown_s, flown_s + _STEP_S]), floats(self._track_m[-2:]))

    @property
    def _flown_s(self) -> float:
        return self._piloted_s + _STEP_S * (len(self._track_m) - 1)

    def _try(self, time_s: Floats, points_m: Floats) -> None:
        under = points_m[:, 2] < self._land.up_m(points_m)
        if under.any():
            last = max(int(under.argmax()) - 1, 0)
            self.down = float(time_s[last]), points_m[last]

    def _stick(self, airframe: Airframe) -> Stick:
        frame = self._frame
        if frame and frame.order and frame.aircraft:
            self._waiting, self._blind_s = None, 0.0
            # The order is from a moment ago, and the altimeter shows what has been climbed since.
            climb_m = frame.order.height_m - self._land.envelope.centre_height_m - airframe.position_m[2]
            return self._pilot.stick(frame.order.model_copy(update={"climb_m": climb_m}), frame.guidance, airframe)
        self._blind_s += _STEP_S
        if self._blind_s < _PATIENCE_S:
            return self._pilot.stick(None, None, airframe)
        self._waiting = self._waiting or Waiting(self._land.envelope, airframe)
        return self._pilot.stick(self._waiting.order(airframe), None, airframe)
