"""Random sites on random hills, with their envelopes in closed form, which share no code with the product's."""

import math
from dataclasses import dataclass

import numpy as np

from core.errors import InputError
from core.io.files import InputFile
from core.settings.setup import Setup
from planning.basis import Basis
from planning.options import PlanOptions
from planning.site_plan import SitePlan

PLACE_DEG = (48.5, 11.5)
# Metres to a degree of latitude and of longitude there.
DEGREE_M = (111_200.0, 73_900.0)
CLEARANCES_M = {"helicopter": 50, "aeroplane": 150, "drone": 20}
BERTHS_M = {"helicopter": 30, "aeroplane": 30, "drone": 10}


@dataclass
class Hills:
    """It stands in for terrain files: a plain at 500 m, with round hills of east, north, height and width."""

    hills: list
    spacing_m: float = 30.0

    def at_m(self, east_m, north_m):
        bumps_m = [h * np.exp(-((east_m - e) ** 2 + (north_m - n) ** 2) / (2 * w**2)) for e, n, h, w in self.hills]
        return 500 + sum(bumps_m, np.zeros(np.shape(east_m)))

    def heights_m(self, latitude_deg, longitude_deg, cautious=False):
        return self.at_m((longitude_deg - PLACE_DEG[1]) * DEGREE_M[1], (latitude_deg - PLACE_DEG[0]) * DEGREE_M[0])

    def missing(self, latitude_deg, longitude_deg):
        return []


@dataclass
class RandomSite:
    aircraft: str
    hills: Hills
    mast_m: float
    top_m: float
    """Above the phase centre."""
    stay_reach_m: float | None
    frequency_mhz: float
    erp_dbw: float
    obstacles: list
    """East, north, radius, and top above sea level."""

    @classmethod
    def drawn(cls, random, aircraft=None):
        aircraft = aircraft or str(random.choice(["helicopter", "helicopter", "aeroplane", "drone"]))
        scale_m = {"helicopter": 2500, "aeroplane": 4000, "drone": 900}[aircraft]
        summit = (0, 0, random.uniform(0, 350), random.uniform(350, 900))
        others = [
            (*random.uniform(-scale_m, scale_m, 2), random.uniform(30, 300), random.uniform(250, 700)) for _ in range(3)
        ]
        hills, mast_m, top_m = Hills([summit, *others]), random.uniform(60, 300), random.uniform(10, 120)
        obstacles = []
        for _ in range(random.integers(0, 4)):
            east_m, north_m = random.uniform(-scale_m, scale_m, 2) * 0.6
            obstacles.append(
                (east_m, north_m, random.uniform(5, 80), hills.at_m(east_m, north_m) + random.uniform(80, 350))
            )
        stay_reach_m = [None, 0.0, 0.7 * (mast_m + top_m)][random.integers(3)]
        frequency_mhz = float(random.choice([1.2, 9.6, 98, 98, 220, 220]))
        return cls(aircraft, hills, mast_m, top_m, stay_reach_m, frequency_mhz, random.uniform(33, 55), obstacles)

    @property
    def foot_m(self):
        return float(self.hills.at_m(0.0, 0.0))

    @property
    def centre_m(self):
        return self.foot_m + self.mast_m

    def text(self, reference="msl", zero_m=0.0, antenna=""):
        """The site file. `zero_m` is the height of sea level in its reference."""
        text = f"[antenna]\nlatitude_deg = {PLACE_DEG[0]}\nlongitude_deg = {PLACE_DEG[1]}\n{antenna}\n"
        text += f"height_m = {self.centre_m + zero_m}\nground_height_m = {self.foot_m + zero_m}\n"
        text += f'height_reference = "{reference}"\n'
        text += f"[[transmitter]]\nfrequency_mhz = {self.frequency_mhz}\nerp_dbw = {self.erp_dbw}\n"
        text += f"[safety]\ntower_top_height_m = {self.centre_m + self.top_m + zero_m}\n"
        text += "" if self.stay_reach_m is None else f"stay_reach_m = {self.stay_reach_m}\n"
        for east_m, north_m, radius_m, top_m in self.obstacles:
            text += f"[[safety.obstacle]]\nlatitude_deg = {PLACE_DEG[0] + north_m / DEGREE_M[0]}\n"
            text += f"longitude_deg = {PLACE_DEG[1] + east_m / DEGREE_M[1]}\n"
            text += f"radius_m = {radius_m}\ntop_height_m = {top_m + zero_m}\n"
        return text

    def plan(self, text=None, *, terrain=True, **options):
        """None if the planner finds no plan."""
        texts = {"site": text or self.text(), "system": "[antenna]\ngain_dbi = 0"}
        setup = Setup.from_inputs({role: InputFile(role, text.encode()) for role, text in texts.items()})
        options = PlanOptions(
            **{"aircraft": self.aircraft, "antenna_size_m": min(1500 / self.frequency_mhz, 100)} | options
        )
        try:
            return SitePlan.of(Basis.of(setup, options, self.hills if terrain else None))
        except InputError as error:
            assert "conflict" in str(error), error
            return None

    @property
    def keep_out_m(self):
        """A dipole's 7.02 sqrt(ERP) / d, 60 % more for the ground, against the limit in V/m."""
        people_v_m = min(300 / self.frequency_mhz**0.7, 83) if self.frequency_mhz < 30 else 27.45
        limit_v_m, least_m = (60, 30) if self.aircraft == "drone" else (people_v_m, 100)
        return max(1.6 * 7.01 * math.sqrt(10 ** (self.erp_dbw / 10)) / limit_v_m, least_m)

    def clearances_m(self, local_m):
        """How far outside each part of the envelope points are, which are east, north and up from the phase centre."""
        east_m, north_m, up_m = np.atleast_2d(local_m).T
        out_m, berth_m = np.hypot(east_m, north_m), BERTHS_M[self.aircraft]
        height_m = self.centre_m + up_m + out_m**2 / 12.742e6
        found = {
            "ground": height_m - self.hills.at_m(east_m, north_m) - CLEARANCES_M[self.aircraft],
            "tower": np.hypot(out_m, np.maximum(up_m - self.top_m, 0)) - self.keep_out_m,
        }
        if self.stay_reach_m != 0:
            spread = 1.0 if self.stay_reach_m is None else self.stay_reach_m / (self.mast_m + self.top_m)
            beside_m = (out_m - spread * (self.top_m - up_m)) / math.hypot(1, spread) - berth_m
            found["stays"] = np.maximum(beside_m, up_m - self.top_m)
        for number, (at_east_m, at_north_m, radius_m, top_m) in enumerate(self.obstacles):
            beside_m = np.hypot(east_m - at_east_m, north_m - at_north_m) - radius_m
            # The flat degrees above put an obstacle up to a metre from where the product has it.
            found[f"obstacle {number}"] = np.maximum(beside_m + 1, height_m - top_m) - berth_m
        return found

    def clearance_m(self, local_m):
        return min(each.min() for each in self.clearances_m(local_m).values())
