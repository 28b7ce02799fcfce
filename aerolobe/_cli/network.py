"""`aerolobe network ...`."""

import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from aerolobe._cli.options import (
    DecimalOption,
    FolderArgument,
    JsonOption,
    OtherFrequencyOption,
    PlotOption,
    argument,
    option,
    print_result,
    spelling,
)

app = typer.Typer()
network = typer.Typer(help="Plan a monitoring network over terrain (SM.2356, P.1812).", no_args_is_help=True)
app.add_typer(network, name="network")

NetworkArgument = Annotated[Path, argument("FILE", "The network file.")]
OutOption = Annotated[Path | None, option("DIR", "The folder for the report, maps and exports.")]
CategoryOption = Annotated[
    Literal["I", "II", "III"] | None, typer.Option(help="The test transmitter, in place of the file's.")
]
CoastOption = Annotated[float | None, option("KM", "From that end to the coast, along the path.")]


@network.command()
def init(folder: FolderArgument = Path()) -> None:
    """Write an example network file and synthetic terrain for it."""
    from monitoring.network.example import write_example

    file = write_example(folder)
    print(f"Wrote {file} and a tile of synthetic terrain. Try:", file=sys.stderr)
    print(f'  aerolobe network plan "{file}" --out "{folder / "plan"}"', file=sys.stderr)


@network.command()
def coverage(
    file: NetworkArgument,
    out: OutOption = None,
    as_json: JsonOption = False,
    frequency_mhz: OtherFrequencyOption = None,
    category: CategoryOption = None,
    decimal: DecimalOption = None,
) -> None:
    """Map what the existing stations hear and locate."""
    from monitoring.network.planning import assess_network
    from monitoring.network.study import load_study

    study = load_study(file, frequency_mhz=frequency_mhz, category=category, spelling=spelling(decimal=decimal))
    _show(assess_network(study, out), out, as_json)


@network.command()
def grid(
    file: NetworkArgument,
    out: OutOption = None,
    as_json: JsonOption = False,
    spacing_km: Annotated[
        list[float] | None, option("KM", "A spacing, in place of the file's. May be repeated.")
    ] = None,
    frequency_mhz: OtherFrequencyOption = None,
    category: CategoryOption = None,
    decimal: DecimalOption = None,
) -> None:
    """Compare regular triangular grids of stations."""
    from monitoring.network.planning import compare_grids
    from monitoring.network.study import load_study

    study = load_study(file, frequency_mhz=frequency_mhz, category=category, spelling=spelling(decimal=decimal))
    _show(compare_grids(study, out, spacing_km or ()), out, as_json)


@network.command()
def plan(
    file: NetworkArgument,
    out: OutOption = None,
    as_json: JsonOption = False,
    new_stations: Annotated[int | None, option("N", "The most to add, in place of the file's.")] = None,
    frequency_mhz: OtherFrequencyOption = None,
    category: CategoryOption = None,
    decimal: DecimalOption = None,
) -> None:
    """Choose sites and masts for new stations."""
    from monitoring.network.planning import plan_network
    from monitoring.network.study import load_study

    study = load_study(file, frequency_mhz=frequency_mhz, category=category, spelling=spelling(decimal=decimal))
    _show(plan_network(study, out, new_stations), out, as_json)


@network.command()
def path(
    file: Annotated[Path, argument("PROFILE", "A profile in the ITU's CSV format.")],
    as_json: JsonOption = False,
    plot: PlotOption = None,
    delta_n: Annotated[float | None, option("N", "ΔN, in place of the file's.")] = None,
    n0: Annotated[float | None, option("N", "N0, in place of the file's.")] = None,
    transmitter_coast_km: CoastOption = None,
    receiver_coast_km: CoastOption = None,
) -> None:
    """Predict one path by P.1812."""
    from monitoring.network.path import predict_path, summary

    results = predict_path(
        file,
        delta_n=delta_n,
        n0=n0,
        transmitter_coast_km=transmitter_coast_km,
        receiver_coast_km=receiver_coast_km,
        plot=plot,
    )
    print_result(results, as_json, lambda: summary(results))


def _show(results: dict[str, Any], out: Path | None, as_json: bool) -> None:
    from monitoring.network.wording import summary

    print_result(results, as_json, lambda: summary(results))
    if out:
        print(f"Wrote {out / 'report.html'}", file=sys.stderr)
    elif not as_json:
        print("Give --out DIR for the report, maps, GeoJSON and KML.", file=sys.stderr)
