"""The setting that names indices."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from redtop.indices import chosen
from redtop.settings import listed

Indices = Annotated[tuple[str, ...], BeforeValidator(listed), AfterValidator(chosen)]
