"""Which temperatures to read, and what to assume where their metadata do not say."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from redtop.settings import Settings, added, listed
from redtop.space.settings import Hints


def _folder_name(given: Any) -> Any:
    name = str(given) if type(given) is int else given
    if isinstance(name, str) and (not name.strip(". ") or not name.isprintable() or set(name) & set("/\\{}")):
        raise ValueError(f"{name!r} names a folder of results, so it cannot be empty or hold / \\ {{ or }}")
    return name


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    if not names:
        raise ValueError("give at least one name")
    if len({name.lower() for name in names}) < len(names):
        raise ValueError("a name is given twice. Remove one.")
    return names


Patterns = Annotated[tuple[str, ...], BeforeValidator(listed)]
Names = Annotated[
    tuple[Annotated[str, BeforeValidator(_folder_name)], ...], BeforeValidator(listed), AfterValidator(_distinct)
]


class Reading(Settings):
    """How to read temperature files. The overrides are for files whose metadata are missing or wrong."""

    max_gap_days: int = Field(3, ge=0, le=60)
    """Longest run of missing days that is interpolated. A longer one makes the year NaN."""
    tmin_variable: str | None = None
    """Name of the variable with the daily minimum, or of the bands without their dates."""
    tmax_variable: str | None = None
    """Name of the variable with the daily maximum."""
    units: str | None = None
    """Units of the temperatures: K, degC or degF, or a part of one, such as `0.1 degC`."""
    time_dimension: str | None = None
    """Name of the time dimension."""
    y_dimension: str | None = None
    """Name of the dimension that runs from south to north, or back."""
    x_dimension: str | None = None
    """Name of the dimension that runs from west to east."""
    time_units: str | None = None
    """Units of the time axis, such as `days since 1900-01-01`."""
    calendar: str | None = None
    """CF calendar of the time axis, such as `noleap`."""
    crs: str | None = None
    """Coordinate system of a projected grid, such as `EPSG:5070`."""
    keep_suspect: bool = added(False)
    """Keep what looks like a fault of the files: cells with Tmin and Tmax of exactly 0, or a change of unit."""
    synthetic: bool = False
    """Label every result as made from synthetic data. Files with a `synthetic` attribute are labelled anyway."""

    @property
    def hints(self) -> Hints:
        return Hints(self.y_dimension, self.x_dimension, self.crs)


class Climate(Reading):
    """The runs: one for each climate model and scenario."""

    gcms: Names
    """Climate models. Any name will do for observations."""
    scenarios: Names
    """Scenarios."""
    tmin: Patterns = ()
    """Files of daily minima: a path or pattern, or a list of them. `{gcm}` and `{scenario}` are filled in."""
    tmax: Patterns = ()
    """Files of daily maxima. They may be the same files."""
    source: Literal["maca", "gridmet", "demo"] | None = None
    """Instead of `tmin` and `tmax`: download the temperatures, or make up the demo's."""

    @field_validator("gcms")
    @classmethod
    def _not_a_result_folder(cls, gcms: tuple[str, ...]) -> tuple[str, ...]:
        for gcm in gcms:
            if gcm.lower() in ("ensemble", "figures", "geotiff", "inputs", "logs", "summaries"):
                raise ValueError(f"the results have a folder {gcm!r} of their own. Choose another name.")
        return gcms

    @field_validator("source", mode="before")
    @classmethod
    def _any_case(cls, source: Any) -> Any:
        return source.lower() if isinstance(source, str) else source

    @model_validator(mode="after")
    def _files_or_source(self) -> Self:
        if self.source and (self.tmin or self.tmax):
            raise ValueError("give either `source` or `tmin` and `tmax`, not both")
        if not self.source and not (self.tmin and self.tmax):
            raise ValueError("give both `tmin` and `tmax` (the files to read), or a `source` to download from")
        return self

    @property
    def reading(self) -> Reading:
        return Reading(**self.model_dump(include=set(Reading.model_fields)))
