"""Which faults explain the observations: one, several or none."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import softmax

from antennas.array.model import Array
from antennas.cut import to_db
from antennas.diagnosis.causes import Cause, faults, healthy
from antennas.diagnosis.fit import Fit, Fitter
from antennas.diagnosis.observations import Observations
from antennas.diagnosis.state import NEPER_PER_DB, Prediction, state_size
from antennas.diagnosis.tolerances import LOOSENESSES, REFLECTIONS, Slack, noise_covariance, state_covariance
from core.arrays import Floats, floats

MOST_FAULTS = 3
ACCUSING_PROBABILITY = 0.95
_FURTHER_PROBABILITY = 0.999
_FREE_LEVEL_DB = 10.0
_ELEMENT_FITS = 12
_MOST_ROUNDS = 3
_LOOSENESS_COST = 2.0
"""In log odds, for each doubling."""


@dataclass(frozen=True, eq=False)
class Ranking:
    """Rival explanations of one fault, best first. "Healthy" stands for its absence."""

    fits: list[Fit]

    @property
    def probability(self) -> Floats:
        return floats(softmax([fit.log_evidence for fit in self.fits]))

    @property
    def fault_probability(self) -> float:
        return float(self.probability[[fit.cause.kind != "healthy" for fit in self.fits]].sum())


@dataclass(frozen=True, eq=False)
class Explanation:
    rankings: list[Ranking]
    """One for each fault, or the one that found none."""
    looseness: float
    level_known: bool
    array: Array
    erp_offset_db: float
    """From equation 34 to the ERP that is expected or, if the level is not known, to about the one measured."""

    def erp_dbw(
        self, fit: Fit | None, azimuth_deg: Floats, elevation_deg: Floats, range_m: Floats | float = np.inf
    ) -> Floats:
        """Of a fitted antenna, or of the design."""
        state = np.zeros(state_size(self.array)) if fit is None else fit.state
        voltage = Prediction(self.array, azimuth_deg, elevation_deg, 1.0, range_m).voltage(state[None])[:, 0]
        return to_db(voltage) + self.erp_offset_db


def explain(array: Array, seen: Observations, erp_offset_db: float | None) -> Explanation:
    """`erp_offset_db` turns equation 34, in decibels, into the ERP that is expected."""
    search = _Search(array, seen, erp_offset_db)
    slack = search.likeliest_slack(())._replace(looseness=1.0)
    rankings = search.faults(slack)
    for _ in range(_MOST_ROUNDS):
        before, slack = slack, search.likeliest_slack(tuple(ranking.fits[0] for ranking in rankings))
        if slack == before:
            break
        rankings = search.faults(slack)
    offset_db = math.log(search.scale) / NEPER_PER_DB + float(seen.erp_dbw.max())
    return Explanation(rankings, slack.looseness, search.level_known, array, offset_db)


class _Search:
    def __init__(self, array: Array, seen: Observations, erp_offset_db: float | None) -> None:
        self._array, self._seen = array, seen
        self.level_known = erp_offset_db is not None and math.isfinite(seen.common_sigma_db)
        if erp_offset_db is not None and self.level_known:
            self.scale = math.exp((erp_offset_db - seen.erp_dbw.max()) * NEPER_PER_DB)
        else:
            design = float(np.linalg.norm(array.field(seen.azimuth_deg, seen.elevation_deg)))
            self.scale = float(np.linalg.norm(seen.voltage) / max(design, 1e-3))
        self._prediction = Prediction(array, seen.azimuth_deg, seen.elevation_deg, self.scale, seen.range_m)
        self._causes = faults(array, self.level_known)

    def _fitter(self, slack: Slack, known: tuple[Fit, ...]) -> Fitter:
        level_sigma_db = self._seen.common_sigma_db if self.level_known else _FREE_LEVEL_DB
        noise = noise_covariance(self._seen, slack)
        tolerances = state_covariance(self._array, level_sigma_db, slack.looseness)
        return Fitter(self._prediction, self._seen.voltage, noise, tolerances, known)

    def likeliest_slack(self, found: tuple[Fit, ...]) -> Slack:
        known = tuple(fit for fit in found if fit.cause.kind != "healthy")

        @cache
        def log_evidence(slack: Slack) -> float:
            fit = self._fitter(slack, known).fit(healthy(self._array))
            return fit.log_evidence - _LOOSENESS_COST * math.log2(slack.looseness)

        def likeliest_at(looseness: float) -> Slack:
            return max((Slack(looseness, each) for each in REFLECTIONS), key=log_evidence)

        best = likeliest_at(LOOSENESSES[0])
        for looseness in LOOSENESSES[1:]:
            if log_evidence(looser := likeliest_at(looseness)) <= log_evidence(best):
                break
            best = looser
        return best

    def faults(self, slack: Slack) -> list[Ranking]:
        """Add faults while the data insist, and judge the earlier ones again in the light of each."""
        rankings = [self._rank(slack, [])]
        while rankings[-1].fault_probability >= ACCUSING_PROBABILITY and len(rankings) < MOST_FAULTS:
            further = self._rank(slack, rankings)
            if further.fault_probability < _FURTHER_PROBABILITY:
                break
            revised = [further]
            for number in range(len(rankings)):
                again = self._rank(slack, revised + rankings[number + 1 :])
                if again.fault_probability >= _FURTHER_PROBABILITY:
                    revised.insert(len(revised) - 1, again)
            if len(revised) <= len(rankings):
                # The new fault took an earlier one's place.
                others = revised[:-1]
                return [*others, self._rank(slack, others)]
            rankings = revised
        return rankings

    def _rank(self, slack: Slack, others: list[Ranking]) -> Ranking:
        known = tuple(ranking.fits[0] for ranking in others)
        fitter = self._fitter(slack, known)
        causes = [cause for cause in self._causes if not any(_clash(cause, fit.cause) for fit in known)]
        fits, elements = [fitter.fit(healthy(self._array))], 0
        for cause, (_, start) in sorted(zip(causes, fitter.screen(causes), strict=True), key=lambda c: -c[1][0]):
            elements += cause.part == "element"
            if cause.part != "element" or elements <= _ELEMENT_FITS:
                fits.append(fitter.fit(cause, start, max(fit.log_evidence for fit in fits)))
        return Ranking(sorted(fits, key=lambda fit: -fit.log_evidence))


def _clash(one: Cause, other: Cause) -> bool:
    """One feed has one fault, unless it is both weak and out of phase."""
    same_feed = one.part != "antenna" and one.key[1:] == other.key[1:]
    return one.key == other.key or (same_feed and {one.kind, other.kind} != {"weak", "misphased"})
