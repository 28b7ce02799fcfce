"""Seeded whole jobs with a known truth: a random station, flown as `plan` proposes, logged, and perhaps spoilt.

The field is a sum over bays at their exact distances, and shares no equation with the analysis.
"""

import datetime
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

import aerolobe
from benchmarks.campaigns import GROUNDS, Tower, calibration_error_db, random_ground
from core.errors import InputError
from core.flight import Event, Flight
from core.flightfile.file import read_flight
from core.paths import weave_m
from core.settings.runs import RunPlan
from core.settings.setup import Setup
from planning.basis import Basis
from planning.options import PlanOptions
from planning.site_plan import SitePlan
from tests.postprocess.synthetic import START_S, Flown, Scene, wander

_RATE_HZ = 10
# Service, band in MHz, the range of bays, the greatest downtilt, and the signal's width in kHz.
_SERVICES = (
    ("fm", (88, 108), (2, 10), 2.0, 180),
    ("dab", (174, 230), (4, 10), 2.0, 1536),
    ("dvb-t", (470, 690), (12, 28), 1.0, 7610),
)


@dataclass
class Job:
    random: np.random.Generator
    scene: Scene
    tower: Tower
    signal_khz: float
    shares: dict[str, float]
    """Of the power, by plane."""
    transmitter: dict[str, object]
    system: dict[str, dict[str, object]]
    aircraft: str
    excess_db: float = 0.0
    """The truth: how far the station is over its limit, where that is most."""
    runs: list[RunPlan] = field(default_factory=list)
    spoilers: list[Callable[[dict[str, np.ndarray], Flown, str], None]] = field(default_factory=list)
    """Each changes one plane's log in place."""
    events: list[Event] = field(default_factory=list)
    lost_planes: str = ""

    @property
    def beam_deg(self) -> float:
        return 50.8 / (np.ptp(self.tower.bays_waves) + self.tower.bays_waves[1] - self.tower.bays_waves[0])

    def greatest_dbw(self) -> np.ndarray:
        elevations_deg = self.tower.tilt_deg + np.linspace(-0.3, 0.3, 13) * self.beam_deg
        return np.max([self.tower.erp_dbw(np.arange(360), each) for each in elevations_deg], axis=0)

    def write_settings(self, folder: Path) -> tuple[Path, Path]:
        def table(header: str, keys: dict[str, object]) -> str:
            texts = {key: f'"{value}"' if isinstance(value, str) else value for key, value in keys.items()}
            return f"{header}\n" + "".join(f"{key} = {text}\n" for key, text in texts.items())

        antenna = {"latitude_deg": 48.0, "longitude_deg": 11.0, "height_reference": "msl", "ground_height_m": 500}
        site = table("[antenna]", antenna | {"height_m": 500 + self.scene.tower_m, "height_uncertainty_m": 0.5})
        site += table("[[transmitter]]", self.transmitter) + table("[safety]", {"free_standing": "true"})
        (folder / "site.toml").write_text(site.replace('"true"', "true"), "utf-8")
        (folder / "system.toml").write_text("".join(table(f"[{k}]", v) for k, v in self.system.items()), "utf-8")
        return folder / "site.toml", folder / "system.toml"


def fly_job(seed: int, folder: Path) -> tuple[Job, list[str], Flight]:
    """Every second job has one or two mishaps."""
    random = np.random.default_rng([seed, 14])
    job = _random_job(random, seed, folder)
    _plan(job, folder)
    names = []
    for name in random.permutation(list(MISHAPS)).tolist() if seed % 2 else ():
        if len(names) <= seed // 2 % 2 and MISHAPS[name](job) is not False:
            names.append(name)
    path, logs, gain_db = _flown(job, seed), [], calibration_error_db(random)
    for plane in (each for each in job.shares if each not in job.lost_planes):
        logs.append(_log(job, path, plane, gain_db))
        for spoil in job.spoilers:
            spoil(logs[-1], path, plane)
    flight = read_flight(
        aerolobe.import_flight(*job.write_settings(folder), *_written(job, logs, folder), out=folder / "f.h5")
    )
    return job, names, replace(flight, events=(*flight.events, *job.events))


def _random_job(random: np.random.Generator, seed: int, folder: Path) -> Job:
    service, band_mhz, bays, most_tilt_deg, signal_khz = _SERVICES[random.choice(3, p=[0.55, 0.25, 0.2])]
    tower, count = Tower(random), random.integers(*bays, endpoint=True)
    tower.bays_waves = random.uniform(0.8, 1.1) * (np.arange(count) - (count - 1) / 2)
    tower.tilt_deg = -random.uniform(0, min(most_tilt_deg, 0.45 * 50.8 / np.ptp(tower.bays_waves)))
    tower.fill_rad = random.uniform(0, 0.7) * random.choice([-1, 1])
    tower.feed *= 10 ** ((random.uniform(33, 46) - tower.erp_dbw(np.arange(360), tower.tilt_deg).max()) / 20)
    sent = random.choice(["H", "V", "mixed"] if service == "fm" else ["V"] if service == "dab" else ["H"])
    scene = Scene(folder, tower_m=random.uniform(90, 220), polarisation=sent, noise_db=0.2)
    scene.frequency_mhz = round(random.uniform(*band_mhz), 1)
    scene.erp_dbw, scene.ground = (
        tower.erp_dbw,
        random_ground(random, scene, tower, GROUNDS[seed // 4 % len(GROUNDS)], seed),
    )
    transmitter = {
        "frequency_mhz": scene.frequency_mhz,
        "service": service,
        "polarisation": str(sent),
        "licence": "licence.csv",
    }
    system = {"antenna": {"gain_dbi": 0.0}, "receiver": {"measuring_time_ms": 20}}
    shares = {str(sent): 1.0}
    if sent == "mixed" and random.uniform() < 0.4:
        system["antenna"]["polarisation"], shares = "switched", {"switched": 0.5}
    elif sent == "mixed":
        system["antenna"]["polarisation"], system["second_antenna"] = "H", {"polarisation": "V", "gain_dbi": 5.0}
        shares = {"H": (share := random.uniform(0.3, 0.7)), "V": 1 - share}
    job = Job(
        random,
        scene,
        tower,
        signal_khz,
        shares,
        transmitter,
        system,
        random.choice(["helicopter"] * 3 + ["drone", "aeroplane"]),
    )
    truth_dbw = job.greatest_dbw()
    if random.uniform() < 0.5:
        transmitter["aperture_m"] = round(50.8 / job.beam_deg * 299.79 / scene.frequency_mhz, 1)
    if random.uniform() < 0.7:
        transmitter["erp_dbw"] = round(truth_dbw.max() + random.uniform(-1, 1))
    # A licence follows the pattern's envelope down to some depth, which may be none.
    limit_dbw = np.maximum(
        [np.take(truth_dbw, range(each - 5, each + 6), mode="wrap").max() for each in range(0, 360, 10)],
        truth_dbw.max() - random.choice([0, 6, 12]),
    )
    job.excess_db = random.uniform(-6, 6)
    scene.table({"azimuth_deg": np.arange(0, 360, 10), "erp_dbw": limit_dbw - job.excess_db}, "licence.csv")
    return job


def _plan(job: Job, folder: Path) -> None:
    """Where the plan warns that the aircraft will miss the beam or keep the reflection, the crew takes a helicopter."""
    setup = Setup.load(*job.write_settings(folder))
    with suppress(InputError):
        plan = SitePlan.of(Basis.of(setup, PlanOptions(job.aircraft), None))
        if not any("off the beam" in each or "may stay" in each for each in plan.warnings):
            job.runs = [each.run for each in plan.route]
            return
    job.aircraft = "helicopter"
    job.runs = [each.run for each in SitePlan.of(Basis.of(setup, PlanOptions(job.aircraft), None)).route]


def _flown(job: Job, seed: int) -> Flown:
    whole, centre_m = None, 500 + job.scene.tower_m
    scale = 0.15 if job.aircraft == "drone" else 1.0
    for number, run in enumerate(job.runs):
        ends_m = np.array([[run.radius_m, run.up_m(centre_m)], [run.final_radius_m, run.end_up_m(centre_m)]])
        length_m = 1.02 * 2 * np.pi * run.radius_m if run.kind == "circle" else np.hypot(*np.ptp(ends_m, axis=0))
        time_s = np.arange(0, length_m / run.speed_m_s, 1 / _RATE_HZ)
        share = time_s / time_s[-1]
        radius_m, up_m = (np.interp(share, [0, 1], each) for each in ends_m.T)
        side_m, out_m, high_m = (
            wander(time_s, scale * sigma, [seed, number, axis]) for axis, sigma in enumerate((3, 6, 3))
        )
        if run.kind == "circle":
            swept_deg = 1.02 * 360 * share
            azimuth_deg, up_m = (
                100 * number + run.sense * swept_deg,
                up_m + weave_m(run, 100 * number + run.sense * swept_deg),
            )
        else:
            azimuth_deg = run.azimuth_deg + np.degrees(side_m / radius_m)
        path = Flown(time_s, radius_m + out_m, azimuth_deg, up_m + high_m * (run.kind != "vertical"))
        whole = whole.then(path) if whole else path
    return whole


def _log(job: Job, path: Flown, plane: str, gain_db: float) -> dict[str, np.ndarray]:
    scene, tower = job.scene, job.tower
    scene.flights = list(job.shares).index(plane)
    log = scene.columns(path) | {"time": START_S + path.time_s}
    range_waves = np.hypot(path.radius_m, path.up_m) * scene.frequency_mhz / 299.792458
    elevation = np.radians(path.elevation_deg)
    nearness_db = 20 * np.log10(np.abs(tower.stacked(elevation, range_waves) / tower.stacked(elevation)))
    antenna_db = job.system["second_antenna" if plane == "V" and "second_antenna" in job.system else "antenna"][
        "gain_dbi"
    ]
    log["level_dbm"] += nearness_db + 10 * np.log10(job.shares[plane]) + gain_db + antenna_db
    log["plane"] = np.full(len(elevation), plane)
    return log


def _written(job: Job, logs: list[dict[str, np.ndarray]], folder: Path) -> tuple[Path, Path]:
    """The track, and the levels. A third of the logs are of field strength."""
    track = job.scene.table({key: logs[0][key] for key in ("time", "lat", "lon", "height_m", "quality")}, "track.csv")
    as_field, lines = job.random.uniform() < 1 / 3 and "overload_dbm" not in job.system["receiver"], []
    for log in logs:
        plane, level = log["plane"][0], log["level_dbm"]
        if as_field:
            second = plane == "V" and "second_antenna" in job.system
            level = (
                level
                + 77.22
                + 20 * np.log10(job.scene.frequency_mhz)
                - job.system["second_antenna" if second else "antenna"]["gain_dbi"]
            )
        stated = plane if "second_antenna" in job.system else ""
        time_s = log["time"] + log.get("late_s", 0.0)
        lines += [
            f"{at:.3f},{each:.2f},{stated}\n" for at, each in zip(time_s, level, strict=True) if np.isfinite(each)
        ]
    header = f"time,{'field_strength_dbuv_m' if as_field else 'level_dbm'},polarisation\n"
    (folder / "levels.csv").write_text(header + "".join(lines), "utf-8")
    return track, folder / "levels.csv"


def _changed(job: Job, change_db: float) -> None:
    job.spoilers.append(lambda log, *_: log.update(level_dbm=log["level_dbm"] + change_db))


def _off_beam(job: Job) -> None:
    up_deg = min(job.random.uniform(0.4, 1.3) * job.beam_deg, 14)
    job.runs = [
        run.model_copy(update={"height_m": run.height_m + run.radius_m * np.tan(np.radians(up_deg))})
        if run.kind == "circle"
        else run
        for run in job.runs
    ]


def _laps_alone(job: Job) -> None:
    job.runs = [run for run in job.runs if run.group]


def _too_near(job: Job) -> bool:
    size_m = 50.8 / job.beam_deg * 299.79 / job.scene.frequency_mhz
    radius_m = max(2 * size_m**2 * job.scene.frequency_mhz / 299.79 / job.random.uniform(3, 9), 60)
    share, centre_m = radius_m / job.runs[-1].radius_m, 500 + job.scene.tower_m
    if share > 0.5:
        return False

    def nearer(run: RunPlan) -> RunPlan:
        heights = {
            key: centre_m + share * (value - centre_m)
            for key in ("height_m", "end_height_m")
            if (value := getattr(run, key))
        }
        return run.model_copy(
            update=heights | {"radius_m": radius_m, "weave_m": share * run.weave_m, "speed_m_s": share * run.speed_m_s}
        )

    job.runs, job.aircraft = [nearer(run) for run in job.runs if run.kind != "propagation"], "drone"
    return True


def _narrow_filter(job: Job) -> bool:
    if job.signal_khz < 1000:
        return False
    job.system["receiver"]["bandwidth_khz"] = filter_khz = int(job.random.choice([120, 150, 300, 500, 1000]))
    _changed(job, -10 * np.log10(job.signal_khz / filter_khz))
    return True


def _stuck(job: Job) -> None:
    which, start = job.random.choice(list(job.shares)), job.random.choice([0, job.random.uniform(0.1, 0.8)])

    def spoil(log: dict[str, np.ndarray], path: Flown, plane: str) -> None:
        first = int(start * len(path.time_s))
        log["level_dbm"][first:] = log["level_dbm"][first] if plane == which else log["level_dbm"][first:]

    job.spoilers.append(spoil)


def _limiting(job: Job, slope: float) -> None:
    """Above a knee, the level rises with this slope. Unless it stops dead, the system file states the knee."""
    depth_db, after_db = job.random.uniform(3, 10), job.random.choice([0, 0.05])

    def spoil(log: dict[str, np.ndarray], path: Flown, _: str) -> None:
        level_dbm, last_lap = log["level_dbm"], slice(-len(path.time_s) // 8, None)
        knee_dbm = job.system["receiver"].get("overload_dbm") or round(np.nanmax(level_dbm[last_lap]) - depth_db, 1)
        if slope:
            job.system["receiver"]["overload_dbm"] = knee_dbm
        limited_dbm = np.minimum(level_dbm, knee_dbm + slope * (level_dbm - knee_dbm))
        log["level_dbm"] = limited_dbm + job.random.normal(0, after_db, len(level_dbm))

    job.spoilers.append(spoil)


def _wrong_unit(job: Job) -> None:
    """A forgotten pad can show only against a stated ERP."""
    _changed(job, job.random.choice([-30, 30, *[-12, -20] * ("erp_dbw" in job.transmitter)]))


def _failed_self_test(job: Job) -> None:
    error_db = job.random.uniform(2, 8) * job.random.choice([-1, -1, 1])
    detail = f"The reference reads {-25 + error_db:.2f} dBm, {error_db:+.2f} dB off (±1 allowed)."
    checks = [{"name": "reference_level", "result": "fail", "detail": detail}]
    job.events.append(
        Event(START_S + job.random.choice([-5, 5000]), "self_test", "", {"passed": False, "checks": checks})
    )
    _changed(job, error_db)


def _expired_calibration(job: Job) -> None:
    years = job.random.uniform(1, 6)
    job.system["receiver"]["calibration_date"] = datetime.date(2026, 5, 12) - datetime.timedelta(days=365 * years)
    _changed(job, (years - 1) * job.random.normal(0, 0.75))


def _under_ground(job: Job) -> None:
    job.spoilers.append(lambda log, *_: log.update(height_m=log["height_m"] - 500))


def _missing_sector(job: Job) -> None:
    middle_deg, half_deg = job.greatest_dbw().argmax(), job.random.uniform(8, 60)

    def spoil(log: dict[str, np.ndarray], path: Flown, _: str) -> None:
        log["level_dbm"][np.abs((path.azimuth_deg - middle_deg + 180) % 360 - 180) < half_deg] = np.nan

    job.spoilers.append(spoil)


def _missing_plane(job: Job) -> bool:
    job.lost_planes = job.random.choice(["H", "V"]) if len(job.shares) > 1 else ""
    return bool(job.lost_planes)


def _late_clock(job: Job) -> None:
    late_s = job.random.choice([2, 5, 18])
    job.spoilers.append(lambda log, *_: log.update(late_s=late_s))


MISHAPS: dict[str, Callable[[Job], bool | None]] = {
    "off the beam": _off_beam,
    "laps alone": _laps_alone,
    "near field": _too_near,
    "narrow filter": _narrow_filter,
    "stuck receiver": _stuck,
    "clipping": lambda job: _limiting(job, 0.0),
    "compression": lambda job: _limiting(job, 0.3),
    "wrong unit or pad": _wrong_unit,
    "failed self-test": _failed_self_test,
    "expired calibration": _expired_calibration,
    "under the ground": _under_ground,
    "missing sector": _missing_sector,
    "missing plane": _missing_plane,
    "late clock": _late_clock,
}
"""Each spoils a job, or says False if it cannot happen to it."""
