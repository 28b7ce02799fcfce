"""What `analyse` returns. Its methods import what they need when called."""

from typing import TYPE_CHECKING, Any, Literal

from aerolobe._arguments import naming_arguments
from core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    from core.results.model import Finding
    from postprocess.analysis import Analysis

Kind = Literal["horizontal", "vertical", "propagation", "sphere"]
_MOST_LISTED = 6


class Results(dict[str, Any]):
    """The content of results.json, as a dict that also gives arrays, figures and the samples behind it."""

    _analysis: "Analysis | None" = None

    def arrays(self, kind: Kind = "horizontal", index: int = 0) -> "dict[str, NDArray[Any]]":
        """The fields of `self[kind][index]` that vary along it, as numpy arrays with NaN for unknown."""
        import numpy as np

        finding = self._finding(kind, index)
        return {name: values for name, values in vars(finding).items() if isinstance(values, np.ndarray)}

    @naming_arguments
    def figure(self, kind: Kind = "horizontal", index: int = 0, *, language: Literal["en", "es"] = "en") -> "Figure":
        """The report's plot of `self[kind][index]`, as a matplotlib figure."""
        from core.results.model import SiteRecord
        from core.results.records import read_record
        from postprocess.output.finding_figure import finding_figure
        from postprocess.output.wording import Wording

        site = read_record(SiteRecord, self["site"] if isinstance(self.get("site"), dict) else {})
        return finding_figure(
            self._finding(kind, index), site, Wording(language), simulated=bool(self.get("simulated"))
        )

    def samples(self) -> "dict[str, NDArray[Any]]":
        """Every sample as it was analysed, with its run, its lap and each correction, as numpy arrays by column."""
        from postprocess.output.sample_table import analysed_samples

        if self._analysis is None:
            raise InputError("results that were read or copied have no samples. Call `analyse` on the flights again.")
        return analysed_samples(self._analysis)

    def _finding(self, kind: Kind, index: int) -> "Finding":
        from core.results.model import FINDINGS
        from core.results.reading import refusing_damage
        from core.results.records import read_record
        from postprocess.options import check_choice

        check_choice("`kind`", kind, tuple(FINDINGS))
        entries = self.get(kind) or []
        if not -len(entries) <= index < len(entries):
            raise InputError(f"`index` {index} is out of range: the results have {len(entries)} of kind '{kind}'.")
        with refusing_damage(f"{kind}[{index}]"):
            return read_record(FINDINGS[kind], entries[index])

    def __repr__(self) -> str:
        try:
            counts = ", ".join(
                f"{len(self[kind])} {kind}" for kind in ("horizontal", "vertical", "propagation", "sphere")
            )
            simulated = "SIMULATED " if self.get("simulated") else ""
            lines = [f"<{simulated}Results of {self['site']['name']!r}, {self['start_utc'][:10]}: {counts}"]
            lines += [f"  {_in_brief(each)}" for each in self["horizontal"][:_MOST_LISTED]]
            lines += ["  ..."] * (len(self["horizontal"]) > _MOST_LISTED)
            lines += [f"  {each['name']}: {each['verdict']}" for each in self.get("stations", ()) if each["verdict"]]
        except (KeyError, TypeError, ValueError):
            # The caller may have changed the dict in any way.
            return f"<Results with {len(self)} fields>"
        return "\n".join(lines) + ">"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Keeps IPython from printing every item, as it does of a dict."""
        printer.text(repr(self))

    def __reduce__(self) -> tuple[Any, ...]:
        """Leaves the flights out of a pickle or a copy."""
        return type(self), (dict(self),)


def with_samples(data: dict[str, Any], analysis: "Analysis") -> Results:
    results = Results(data)
    results._analysis = analysis
    return results


def _in_brief(pattern: dict[str, Any]) -> str:
    """One horizontal pattern in a line."""
    channel = f"{pattern['frequency_hz'] / 1e6:.9g} MHz {pattern['polarisation'] or ''}".strip()
    level = f"{pattern['max_erp_dbw']:.1f} dBW" if pattern["calibrated"] else "uncalibrated, greatest"
    return f"{channel}, elevation {pattern['elevation_deg']:+z.1f}°: {level} at {pattern['max_azimuth_deg']}°"
