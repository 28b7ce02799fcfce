"""The integrity test of SM.2056 Annex 1 §5.4, 6.3 and 6.5. It judges the recording's own streams as they run."""

import logging
import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Literal, Self

from acquisition.recorder.health import Health, HealthState, Stream
from acquisition.recorder.levels import LevelSource, ReceiverTest
from acquisition.recorder.sources import GnssSource, Notice
from acquisition.recorder.storage import BYTES_PER_HOUR
from core.chain import NOISE_MARGIN_DB
from core.flight import UNUSABLE_FIXES, Quality, quality_name
from core.settings.instruments import SelfTestSettings
from core.settings.site import Site
from planning.level_rate import LevelNeed, LevelRate

When = Literal["start", "end", "manual"]
Result = Literal["pass", "warn", "fail", "skipped"]

# SM.2056 Annex 1 §5.1.
_LEAST_FIX_RATE_HZ = 2.0
_GOOD_FIX_RATE_HZ = 10.0
_POSITION_NEEDED_M = 2.0


@dataclass(frozen=True)
class Check:
    name: str
    result: Result
    detail: str


@dataclass(frozen=True)
class Demands:
    """What the system file and the site's plan ask of a receiver."""

    settings: SelfTestSettings
    levels: LevelNeed
    attenuation_db: float | None

    @classmethod
    def of(cls, settings: SelfTestSettings, site: Site | None) -> Self:
        return cls(settings, LevelNeed.of(settings, site), site.plan.attenuation_db if site else None)


def self_test(
    when: When,
    now_s: float,
    health: Health,
    gnss: GnssSource | None,
    receivers: Sequence[LevelSource],
    demands: Demands,
) -> Notice:
    checks = list(_gnss_checks(gnss, health)) if gnss else []
    for source in receivers:
        prefix = f"{source.polarisation.name}: " if len(receivers) > 1 else ""
        for check in _receiver_checks(source, health.receivers[source.polarisation], now_s, demands):
            checks.append(Check(check.name, check.result, prefix + check.detail))
    checks.append(_disk_space(health.state))
    failed, doubtful = ([each.detail for each in checks if each.result == result] for result in ("fail", "warn"))
    title = "Self-test" if when == "manual" else f"Self-test at the {when}"
    text = " ".join([f"{title} {'FAILED' if failed else 'passed'}.", *failed, *doubtful])
    data = {"when": when, "passed": not failed, "checks": [asdict(each) for each in checks]}
    return Notice("self_test", text, data, logging.WARNING if failed else logging.INFO)


def _gnss_checks(source: GnssSource, health: Health) -> Iterator[Check]:
    state = health.state
    if state.fix_quality == Quality.NO_FIX:
        detail = f"{source.label}: {source.fault}." if source.fault else state.alarms.get("no_fix", "No GNSS fix.")
        yield Check("fix_quality", "fail", detail)
        yield Check("fix_rate", "skipped", "There is no fix.")
        return
    error_m = 2 * math.hypot(state.sigma_horizontal_m, state.sigma_vertical_m)
    detail = f"The fix is {quality_name(state.fix_quality)}"
    detail += "." if math.isnan(error_m) else f", within {error_m:.2f} m by its own account."
    if state.fix_quality in UNUSABLE_FIXES:
        yield Check("fix_quality", "fail", detail)
    elif error_m <= _POSITION_NEEDED_M or (math.isnan(error_m) and state.fix_quality == Quality.RTK_FIXED):
        yield Check("fix_quality", "pass", detail)
    else:
        yield Check("fix_quality", "warn", f"{detail} It may not be within the {_POSITION_NEEDED_M:g} m needed.")
    # By the fixes' own times, which no delay on the way disturbs.
    times_s = health.fixes.values
    if not times_s[-1] > times_s[0]:
        yield Check("fix_rate", "skipped", "There were too few fixes to tell.")
        return
    rate_hz = round((len(times_s) - 1) / (times_s[-1] - times_s[0]), 1)
    if rate_hz >= 0.95 * _GOOD_FIX_RATE_HZ:
        yield Check("fix_rate", "pass", f"{rate_hz:g} fixes a second.")
    else:
        detail = f"{rate_hz:g} fixes a second: {_LEAST_FIX_RATE_HZ:g} are needed and {_GOOD_FIX_RATE_HZ:g} advised."
        yield Check("fix_rate", "warn" if rate_hz >= _LEAST_FIX_RATE_HZ else "fail", detail)


def _receiver_checks(source: LevelSource, levels: Stream, now_s: float, demands: Demands) -> Iterator[Check]:
    receiver, findings = source.receiver, source.findings
    if source.fault or findings is None or receiver.dialogue is None:
        yield Check("identity", "fail", f"{source.label}: {source.fault or 'no answer yet'}.")
        return
    expected = receiver.dialogue.family.identity
    if not receiver.identity:
        yield Check("identity", "skipped", "The receiver does not answer *IDN?.")
    elif expected and not receiver.dialogue.family.fits(receiver.identity):
        yield Check("identity", "warn", f"{receiver.identity} is not known to be of model {receiver.dialogue.model}.")
    else:
        yield Check("identity", "pass", f"{receiver.identity}, driven as {receiver.dialogue.model}.")
    if source.test_wanted:
        yield Check("settings", "fail", "The receiver did not finish its part of the test in time.")
        return
    yield _settings(findings)
    if demands.attenuation_db is not None:
        yield planned_attenuation(source, demands.attenuation_db)
    yield from _levels(source, levels, now_s, demands.levels)
    yield _overload(source, now_s)
    yield _noise_floor(source, findings, levels)
    yield _reference_level(findings, demands.settings)


def _settings(findings: ReceiverTest) -> Check:
    verification = findings.verification
    if problems := [*verification.mismatches, *(f"error {each}" for each in verification.errors or ())]:
        return Check("settings", "fail", f"The receiver is not set as asked: {'; '.join(problems[:4])}.")
    if names := list(verification.read_back[0]):
        return Check("settings", "pass", f"Read back as set: {', '.join(names)}.")
    errors = "" if verification.errors is None else ", but it reports no error"
    return Check("settings", "skipped", f"The receiver's settings cannot be read back{errors}.")


def planned_attenuation(source: LevelSource, planned_db: float) -> Check:
    stated_db, set_db = source.receiver.settings.attenuation_db, source.schedule.tunings()[0].attenuation_db
    if not source.controls("attenuation_db"):
        detail = (
            f"Set the receiver's attenuation to the planned {planned_db:g} dB by hand:"
            " no command of [receiver] names {attenuation_db}."
        )
        return Check("attenuation", "skipped" if planned_db == stated_db else "warn", detail)
    if set_db != planned_db:
        return Check(
            "attenuation", "pass", f"Attenuation {set_db:g} dB, as the crew set it. The plan has {planned_db:g}."
        )
    instead = "" if planned_db == stated_db else f", in place of the system file's {stated_db:g} dB"
    return Check("attenuation", "pass", f"Attenuation {planned_db:g} dB, as planned{instead}.")


def _levels(source: LevelSource, levels: Stream, now_s: float, need: LevelNeed) -> Iterator[Check]:
    if any(key.startswith("no_level") for key in source.alarms(now_s)) or not levels.count:
        yield Check("level_rate", "fail", "The receiver gives no level.")
        return
    # The test itself may have interrupted the levels, so the usual step counts, not the mean.
    stamps_s, count = list(levels.stamps_s), source.schedule.turn()
    steps_s = [later - earlier for earlier, later in zip(stamps_s, stamps_s[count:], strict=False)]
    if not steps_s or statistics.median(steps_s) <= 0:
        yield Check("level_rate", "skipped", "There were too few levels to tell.")
    else:
        rate_hz = 1 / statistics.median(steps_s)
        detail = f"{rate_hz:.1f} levels a second" + (f" on each of {count} frequencies" if count > 1 else "")
        if rate_hz >= need.rate_hz:
            yield Check("level_rate", "pass", f"{detail}, where {need.rate_hz:.3g} would do.")
        else:
            lack = need.shortfall(LevelRate(rate_hz, count, source.measuring_time_ms))
            yield Check("level_rate", "fail", f"{detail}, {lack}")
    if len(levels.values) >= 10:
        share = statistics.fmean(earlier == later for earlier, later in pairwise(levels.values))
        detail = f"{100 * share:.0f} % of the levels repeat the one before."
        advice = " Unless the signal is that steady, the query reads a buffer: start a measurement in it."
        yield Check("fresh_levels", "warn", detail + advice) if share >= 0.5 else Check("fresh_levels", "pass", detail)


def _overload(source: LevelSource, now_s: float) -> Check:
    receiver = source.receiver
    if any(key.startswith("overload") for key in source.alarms(now_s)):
        return Check("overload", "fail", "The receiver is overloaded. Add attenuation.")
    if (receiver.dialogue and receiver.dialogue.family.overload) or receiver.settings.overload_dbm is not None:
        return Check("overload", "pass", "No overload.")
    return Check("overload", "skipped", "The receiver does not report overload. Give [receiver] overload_dbm.")


def _noise_floor(source: LevelSource, findings: ReceiverTest, levels: Stream) -> Check:
    if any(map(math.isnan, findings.noise_floors_dbm)):
        return Check("noise_floor", "fail", "The receiver gave no level on the empty channel.")
    floor_dbm = max(map(source.noise_floor_dbm, source.schedule.tunings()))
    if math.isnan(floor_dbm):
        return Check("noise_floor", "skipped", "Give [self_test] noise_frequency_mhz or [receiver] noise_floor_dbm.")
    detail = f"The noise floor is {floor_dbm:.1f} dBm, as {'measured' if findings.noise_floors_dbm else 'stated'}."
    stated_dbm = source.stated_floor_dbm(source.schedule.tunings()[0])
    if findings.noise_floors_dbm and findings.noise_floors_dbm[0] > stated_dbm + 3:
        return Check("noise_floor", "warn", f"{detail} It should be {stated_dbm:.1f} dBm: look for interference.")
    if levels.count and statistics.median(levels.values) < floor_dbm + NOISE_MARGIN_DB:
        return Check("noise_floor", "warn", f"{detail} The levels are within {NOISE_MARGIN_DB:g} dB of it.")
    return Check("noise_floor", "pass", detail)


def _reference_level(findings: ReceiverTest, settings: SelfTestSettings) -> Check:
    if settings.reference_level_dbm is None or findings.reference_dbm is None:
        return Check("reference_level", "skipped", "No reference is configured under [self_test].")
    if math.isnan(findings.reference_dbm):
        return Check("reference_level", "fail", "The receiver gave no level for the reference.")
    error_db, most_db = findings.reference_dbm - settings.reference_level_dbm, settings.reference_tolerance_db
    detail = f"The reference reads {findings.reference_dbm:.2f} dBm, {error_db:+.2f} dB off (±{most_db:g} allowed)."
    return Check("reference_level", "pass" if abs(error_db) <= most_db else "fail", detail)


def _disk_space(state: HealthState) -> Check:
    if "disk_full" in state.alarms:
        return Check("disk_space", "fail", state.alarms["disk_full"])
    if math.isnan(state.disk_free_bytes):
        return Check("disk_space", "skipped", "The free space is unknown.")
    hours = state.disk_free_bytes / BYTES_PER_HOUR
    detail = f"{state.disk_free_bytes / 1e6:,.0f} MB of the disk is free, enough for about {hours:,.0f} hours."
    return Check("disk_space", "pass" if hours >= 8 else "warn" if hours >= 1 else "fail", detail)
