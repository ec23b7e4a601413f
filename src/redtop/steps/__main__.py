"""`python -m redtop.steps MODULE.FUNCTION THREADS JSON...` calls a step with the JSON objects as keyword arguments."""

import inspect
import json
import sys
from importlib import import_module

from pydantic import validate_call

from redtop.errors import plain_messages

name, threads, *documents = sys.argv[1:]
module, _, function = name.partition(".")
step = getattr(import_module(f"redtop.steps.{module}"), function)
given = {"threads": threads} | {key: value for document in documents for key, value in json.loads(document).items()}
# A rule also lists files and versions that only tell Snakemake when to run it again.
wanted = {key: given[key] for key in inspect.signature(step).parameters if key in given}
with plain_messages():
    validate_call(step)(**wanted)
