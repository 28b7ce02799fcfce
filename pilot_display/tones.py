"""Which tone sounds when, and what each sounds like."""

import io
import math
import wave
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from core.feed.client import Sight
from core.feed.frames import Guidance

Tone = Literal["threat", "break off", "lost", "tolerance"]

# Notes as pitch in Hz and length in seconds, with 0 Hz a rest. Rhythm tells them apart through a noisy headset.
_NOTES: dict[Tone, tuple[tuple[float, float], ...]] = {
    "threat": ((1400, 0.08), (1000, 0.08)) * 4,
    "break off": ((600, 0.15), (800, 0.15), (1100, 0.25)),
    "lost": ((500, 0.25), (0, 0.05), (330, 0.4)),
    "tolerance": ((750, 0.12),),
}
_REPEAT_S: dict[Tone, float] = {"threat": 1.0, "break off": 1.5, "lost": 4.0, "tolerance": 3.0}
# Long enough to be heard three times. After a recording has been stopped, the display must fall silent.
_LOST_FOR_S = 10.0
# The pilot's reaction, so that the turn begins on time.
_BREAK_OFF_LEAD_S = 2.0
_RATE_HZ = 22_050
_FADE_S = 0.005


def tone_of(sight: Sight, since_guided_s: float) -> Tone | None:
    """The gravest thing that is worth a sound."""
    frame = sight.frame
    if frame is None or frame.aircraft is None:
        return "lost" if since_guided_s < _LOST_FOR_S else None
    guidance, cue = frame.guidance, frame.order.cue if frame.order else None
    if frame.aircraft.threat or cue == "avoid":
        return "threat"
    if guidance is None:
        return None
    if cue == "break off" or (guidance.break_off_in_s is not None and guidance.break_off_in_s <= _BREAK_OFF_LEAD_S):
        return "break off"
    return "tolerance" if guidance.phase == "run" and cue != "hold" and _is_out(guidance) else None


def _is_out(guidance: Guidance) -> bool:
    right, above, ahead = guidance.right, guidance.above, guidance.ahead
    off_height = guidance.kind != "vertical" and abs(above.now_m) > above.tolerance_m
    return off_height or math.hypot(right.now_m, ahead.now_m if ahead else 0.0) > right.tolerance_m


@dataclass
class Chimes:
    """Spaces the tones out, so that a state that flickers does not chatter."""

    _guided_s: float = -math.inf
    _sounded_s: dict[Tone, float] = field(default_factory=dict)

    def due(self, sight: Sight, now_s: float) -> Tone | None:
        if sight.fault is None:
            self._guided_s = now_s
        tone = tone_of(sight, now_s - self._guided_s)
        if tone is None or now_s - self._sounded_s.get(tone, -math.inf) < _REPEAT_S[tone]:
            return None
        self._sounded_s[tone] = now_s
        return tone


def wav(tone: Tone) -> bytes:
    notes = []
    for pitch_hz, length_s in _NOTES[tone]:
        time_s = np.arange(round(length_s * _RATE_HZ)) / _RATE_HZ
        fade = np.minimum(np.minimum(time_s, length_s - time_s) / _FADE_S, 1)
        notes.append(fade * np.sin(math.tau * pitch_hz * time_s))
    data = io.BytesIO()
    with wave.open(data, "wb") as sound:
        sound.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))
        sound.writeframes((24_000 * np.concatenate(notes)).astype("<i2").tobytes())
    return data.getvalue()
