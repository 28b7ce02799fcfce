"""The folder of results."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from core.io.document import Picture
from core.io.document.html import to_html
from core.io.files import refuse_overwriting_input, write_result
from core.io.progress import progress
from core.io.tables.writer import json_text
from monitoring.network import export, maps, report, wording
from monitoring.network.outcome import Outcome


def write_results(out: Path, results: dict[str, Any], outcomes: list[Outcome]) -> None:
    study = outcomes[0].study
    files: dict[Path, str | bytes] = {Path("results.json"): json_text(results)}

    def picture(path: Path, figure: Figure) -> Picture:
        drawn = Picture.of(figure, "")
        files[path] = drawn.png
        return drawn

    pictures = []
    with progress("Drawing maps", len(outcomes)) as advance:
        for outcome, network in zip(outcomes, results.get("grids", [results]), strict=True):
            folder = Path(f"{network['spacing_km']:g}km" if "spacing_km" in network else "")
            figures = {"coverage": maps.hearing_map(outcome), "location": maps.location_map(outcome)}
            if "candidates" in network:
                figures["candidates"] = maps.siting_map(outcome, network["candidates"])
            pictures.append({name: picture(folder / f"{name}.png", figure) for name, figure in figures.items()})
            files[folder / "network.geojson"] = export.geojson(outcome)
            files[folder / "network.kml"] = export.kml(outcome)
            files[folder / "points.csv"] = export.points_csv(study.grid, outcome.on_grid)
            if study.demand is not study.grid:
                files[folder / "listed-points.csv"] = export.points_csv(study.demand, outcome.on_demand)
            if results["study"] != "coverage":
                files[folder / "new-stations.toml"] = export.stations_toml(outcome)
            advance(1)
    label = f"{wording.goal(results)}\n(% of {wording.whole(results)})"
    curve = picture(Path("curve.png"), maps.curve_figure(_curves(results), label, results.get("target_percent")))
    files[Path("report.html")] = to_html(report.document(study, results, curve, pictures))
    for path in files:
        refuse_overwriting_input(out / path, [Path(source.name) for source in study.inputs])
    for path, content in files.items():
        write_result(out / path, content)


def _curves(results: dict[str, Any]) -> dict[str, tuple[list[int], list[float]]]:
    def series(curve: list[dict[str, Any]], key: str = "percent") -> tuple[list[int], list[float]]:
        return [point["stations"] for point in curve], [point[key] for point in curve]

    if results["study"] == "grid":
        return {f"{grid['spacing_km']:g} km grid": series(grid["curve"]) for grid in results["grids"]}
    if results["study"] == "coverage":
        return {"The stations, less the least useful in turn": series(results["curve"])}
    return {
        "After swaps": series(results["curve"]),
        "By links (§6.1)": series(results["curve"], "links_percent"),
        "The plan, with moves and masts": ([len(results["stations"])], [results["goal_percent"]]),
    }
