"""A forecast for every cell of a weather."""

from functools import partial

import numpy as np

from redtop.forecast.season import FEWEST_MEMBERS, Outlook, so_far
from redtop.forecast.spread import spread
from redtop.indices import annual_variables, load
from redtop.indices.computing import compute
from redtop.indices.events import WHERE
from redtop.maps.scheduling import run_tasks
from redtop.phenology.parameters import Parameters
from redtop.phenology.seasons import Days
from redtop.weather.pieces import Tile, cut
from redtop.weather.repairs import new_totals, refuse_swapped, repair_warnings
from redtop.weather.source import Weather, Windows


def tiles_of(weather: Weather) -> list[Tile]:
    return [piece.tile for piece in cut(weather.grain, range(1))]


def days_with_data(weather: Weather, up_to: int) -> np.ndarray:
    """A product may pad its current year with blank days, so the last year is looked at, in one tile with data."""
    has_data, tiles = ~weather.absent, tiles_of(weather)
    recent = range(weather.days.count)[: max(up_to + 1, 0)][-366:]
    for tile in tiles[len(tiles) // 2 :] + tiles[: len(tiles) // 2] if recent else ():
        with weather.open(tile) as read:
            read(recent, both := np.empty((2, len(recent), tile.cells), np.float32))
        if (found := np.any(np.isfinite(both[0] + both[1]), axis=1)).any():
            has_data[recent] = found
            break
    return has_data


def forecast_cells(
    weather: Weather, outlook: Outlook, parameters: Parameters, threads: int
) -> tuple[dict[str, np.ndarray], list[str]]:
    """The variables, each shaped (row, column), and the warnings."""
    done: dict[Tile, tuple[dict[str, np.ndarray], np.ndarray]] = {}

    def work(tile: Tile) -> None:
        done[tile] = _tile(weather, tile, outlook, parameters)

    run_tasks(
        [(partial(work, tile), tile.cells * len(outlook.members)) for tile in tiles_of(weather)],
        threads,
        None,
        "Forecast",
    )
    fields: dict[str, np.ndarray] = {}
    totals = new_totals()
    for tile, (own, repairs) in done.items():
        totals += repairs
        for name, values in own.items():
            field = fields.setdefault(name, np.empty((len(weather.space.rows), len(weather.space.columns)), np.float32))
            field[np.ix_(*tile)] = values.reshape(tile.shape)
    refuse_swapped(totals, weather.source)
    return fields, repair_warnings(totals)


def _tile(
    weather: Weather, tile: Tile, outlook: Outlook, parameters: Parameters
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    days, known, hidden = outlook.days(weather.days), len(outlook.known), outlook.unknown
    season, members = np.empty((2, days.count, tile.cells), np.float32), []

    def read_but_hide(wanted: range, out: np.ndarray) -> None:
        read(wanted, out)
        out[:, max(hidden.start - wanted.start, 0) : max(hidden.stop - wanted.start, 0)] = np.nan

    def take(reader: Windows, wanted: range, out: np.ndarray) -> None:
        held, *extremes = reader.window(wanted)
        for values, own in zip(extremes, out, strict=True):
            own[:] = values[wanted.start - (held.first - weather.days.first) :][: len(wanted)]

    with weather.open(tile) as read:
        take(observed := Windows(weather, tile, read_but_hide), outlook.known, season[:, :known])
        state = so_far(
            season[0, :known], season[1, :known], Days(days.calendar, days.first, known), outlook.year, parameters
        )
        others = Windows(weather, tile, read_but_hide)
        for borrowed in outlook.members.values():
            if borrowed:
                take(others, borrowed, season[:, known:])
            members.append(_member(season, days, outlook.year, parameters))
    found = spread({name: np.array([member[name] for member in members]) for name in members[0]})
    enough = found["members"] >= min(FEWEST_MEMBERS, len(members))
    found = {name: values if name == "members" else np.where(enough, values, np.nan) for name, values in found.items()}
    found |= {"stage": np.where(np.isnan(state[0]), np.nan, state[:-1].argmax(axis=0))}
    found |= dict(zip([*(f"share_{name}" for name in WHERE), "winter_survival_so_far"], state, strict=True))
    return found, np.maximum(observed.tally, others.tally).sum(axis=0)


def _member(season: np.ndarray, days: Days, year: int, parameters: Parameters) -> dict[str, np.ndarray]:
    """R gets no days before its brood's, which spares it the test for two generations."""
    own, winter = days.season(year, parameters), days.winter(year, parameters.winter_bark)
    start, stop = max(min(own.attack_start, winter.start), 0), max(own.flight_end, winter.end) + 2
    growth, survival, life_cycle = load(["winter_survival", "life_cycle"])
    brood = Days(days.calendar, days.first + start, stop - start)
    values = [
        *compute([growth, survival], season[0, start:stop], season[1, start:stop], brood, [year], parameters),
        *compute([life_cycle], season[0], season[1], days, [year], parameters),
    ]
    return {one.name: row[0] for one, row in zip(annual_variables([growth, survival, life_cycle]), values, strict=True)}
