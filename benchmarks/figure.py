"""What a benchmark reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    baseline: str = ""
    """What a plain way of doing the same gave in this run, in words and figures."""

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )

    def __str__(self) -> str:
        bounds = [
            f"{sign} {bound:g}" for sign, bound in ((">=", self.at_least), ("<=", self.at_most)) if bound is not None
        ]
        target = f" (target {' and '.join(bounds)}: {'met' if self.met else 'MISSED'})" if bounds else ""
        value = f"{self.value:,.0f}" if abs(self.value) >= 1000 else f"{self.value:.3g}"
        return (
            f"{self.name}: {value} {self.unit}".rstrip()
            + target
            + (f"; baseline: {self.baseline}" if self.baseline else "")
        )
