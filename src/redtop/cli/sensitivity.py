"""`redtop sensitivity`: how R at one place depends on warming and on the parameters."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Option

from redtop.cli.options import PlotOption, keep_apart
from redtop.cli.printing import JsonOption, print_results
from redtop.cli.weather import WeatherFiles, WeatherOptions, with_weather_options
from redtop.errors import RedtopError

_NOTES = {
    "r_mean": "with the weather as it is",
    "to_peak": "°C of warming to the highest mean R",
    "to_collapse": "°C until the mean R falls below 1, past the peak",
    "to_first_bivoltine": "°C until a year is bivoltine",
    "to_half_bivoltine": "°C until half of the years are",
    "r_mean_spread.p5": "percentiles over the draws of parameters",
}


@with_weather_options
def sensitivity(
    files: WeatherFiles,
    source: WeatherOptions,
    vary: Annotated[
        str, Option(metavar="NAME=SD,...", help="Uncertain parameters, with the standard deviation of their logarithm.")
    ] = "alpha=0.1,beta=0.1,n_e=0.1,v=0.1",
    draws: Annotated[int, Option(min=20, max=20_000, help="Number of draws of the parameters.")] = 500,
    seed: Annotated[int, Option(min=0, help="Seed of the draws.")] = 0,
    output: Annotated[Path | None, Option("--output", "-o", help="Write R against warming to this CSV file.")] = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
) -> None:
    """R at one place against added warming, and its spread over uncertain parameters."""
    from redtop.config import load_parameters
    from redtop.export.text import write_csv
    from redtop.site import sensitivity as model

    sds = _parse_sds(vary, model.UNCERTAIN)
    keep_apart(*map(Path, files), source.config, output, plot)
    parameters, weather = load_parameters(source.config), source.read(files)
    years = model.complete_years(weather, parameters)
    response = model.warming_response(weather, years, parameters)
    spread = model.parameter_spread(weather, years, parameters, sds, draws, seed)
    marks, synthetic = model.landmarks(response), "synthetic" in weather.attrs
    if plot:
        from redtop.figures.calibration import draw_sensitivity
        from redtop.figures.picture import picture

        with picture(plot, (9, 4.2), dpi=120, synthetic=synthetic) as figure:
            draw_sensitivity(figure, response, marks, spread.r)
    if output:
        write_csv(response, output, synthetic)
    results = {"years": len(years), **marks, **model.spread_summary(spread)}
    print_results(results | ({"synthetic": True} if synthetic else {}), as_json, _NOTES)


def _parse_sds(text: str, names: tuple[str, ...]) -> dict[str, float]:
    with suppress(ValueError):
        pairs = [item.split("=") for item in text.lower().split(",")]
        sds = {name.strip(): float(sd) for name, sd in pairs}
        if len(sds) == len(pairs) and all(name in names and 0 < sd <= 1 for name, sd in sds.items()):
            return sds
    raise RedtopError(
        f"--vary: cannot use {text!r:.80}. Write it like beta=0.2,v=0.1, with each of {', '.join(names)} "
        "at most once, and standard deviations above 0 and up to 1."
    )
