"""One run, from files to the annual dataset. Finished pieces wait on disk, so a killed run resumes."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import dask.array
import numpy as np
import xarray as xr

from redtop import __version__
from redtop.errors import RedtopError
from redtop.files import atomic
from redtop.maps.model import STORED, gap_warnings, run_tile, year_coordinate
from redtop.maps.pieces import Piece, cut
from redtop.maps.scheduling import run_tasks
from redtop.phenology.parameters import MODEL_VERSION, Parameters
from redtop.space.geometry import is_grid, space_dims
from redtop.weather.grids.catalogue import Catalogue
from redtop.weather.grids.record import Record
from redtop.weather.grids.samples import SWAPPED_CURE
from redtop.weather.repairs import new_totals, refuse_swapped, repair_counts, repair_warnings


@dataclass(frozen=True)
class Run:
    catalogue: Catalogue
    years: range
    parameters: Parameters
    names: Sequence[str]
    folder: Path
    """Where finished pieces are kept."""

    @property
    def warnings(self) -> list[str]:
        """Those that are known before any work is done."""
        return self.catalogue.warnings + self.parameters.caveats

    def paths(self) -> dict[Piece, Path]:
        """Each piece's file. Its name changes with anything that could change its contents."""
        record, space = self.catalogue.record, self.catalogue.space
        parts = [
            (_stamp(one.source), one.variable, one.unit, one.axes, one.timeline) for one in (*record.tmin, *record.tmax)
        ]
        cells = (space.y.tolist(), space.x.tolist())
        model = (__version__, MODEL_VERSION, self.parameters.model_dump_json(), self.names, self.years)
        fingerprint = hashlib.sha256(repr((parts, cells, record.max_gap_days, model)).encode()).hexdigest()[:16]
        return {piece: self.folder.absolute() / f"{fingerprint}_{piece.label}.npz" for piece in cut(record, self.years)}

    def compute(self, threads: int, scheduler: str | None, label: str, share: tuple[int, int] = (0, 1)) -> None:
        """Compute the pieces that are not on disk yet. Job i of n takes the `share` (i, n)."""
        largest_first = sorted(self.paths().items(), key=lambda item: -item[0].cell_years)[share[0] :: share[1]]
        work = partial(_compute_piece, self.catalogue.record, self.parameters, self.names, self.years[-1])
        tasks = [(partial(work, piece, path), piece.cell_years) for piece, path in largest_first if not path.exists()]
        if done := len(largest_first) - len(tasks):
            label += f" ({done} of {len(largest_first)} pieces were done already)"
        run_tasks(tasks, threads, scheduler, label)

    def result(self) -> tuple[xr.Dataset, list[str]]:
        """The annual variables, read lazily from the finished pieces, and the warnings about the input."""
        record, paths = self.catalogue.record, self.paths()
        totals, valid_cells = new_totals(), np.zeros(len(self.years), int)
        for piece, path in paths.items():
            totals += _load(path, "repairs")
            valid_cells[np.array(piece.years) - self.years[0]] += _load(path, "valid_cells")
        refuse_swapped(totals, record.source, SWAPPED_CURE)
        warnings = repair_warnings(totals) + gap_warnings(self.years, valid_cells, record.max_gap_days)

        data = self.catalogue.space.coordinates().assign_coords(year=year_coordinate(self.years))
        for name in self.names:
            values = _assemble(paths, name)
            data[name] = (("year", *space_dims(data)), values if is_grid(data) else values[:, 0], STORED[name])
        return data.assign_attrs(repairs=json.dumps(repair_counts(totals))), self.warnings + warnings


def _stamp(source: str) -> list[tuple[str, int, int]]:
    path = Path(source).resolve()
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    return [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in files]


def _compute_piece(
    record: Record, parameters: Parameters, names: Sequence[str], last_year: int, piece: Piece, path: Path
) -> None:
    values, repairs = run_tile(record, piece.tile, piece.years, parameters, names, last_year in piece.years)
    arrays = dict(zip(names, values, strict=True))
    with atomic(path) as temporary, temporary.open("wb") as file:
        np.savez(file, repairs=repairs, valid_cells=np.isfinite(arrays["r"]).sum(axis=(1, 2)), **arrays)


def _load(path: Path, name: str) -> np.ndarray:
    if not path.exists():
        raise RedtopError(
            f"{path}: this finished piece is not there. Run again. Workers must see the same files under the same "
            "paths, and two runs must not write one output at once."
        )
    with np.load(path) as arrays:
        return arrays[name]


def _assemble(paths: dict[Piece, Path], name: str) -> dask.array.Array:
    sides = [list(dict.fromkeys(side)) for side in zip(*((piece.years, *piece.tile) for piece in paths), strict=True)]
    blocks = zip(np.ndindex(*map(len, sides)), paths.values(), strict=True)
    key = f"{name}-{next(iter(paths.values())).stem}"
    graph = {(key, *index): (partial(_load, path, name),) for index, path in blocks}
    return dask.array.Array(graph, key, tuple(tuple(map(len, side)) for side in sides), dtype=np.float32)
