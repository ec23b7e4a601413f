"""Rewrite the tables in docs/configuration.md from the settings themselves: python tools/settings_reference.py"""

import json
from pathlib import Path

from pydantic_core import to_jsonable_python

from redtop.config import Config
from redtop.export.text import write_text
from redtop.phenology.parameters import STAGES, Stages

PAGE = Path(__file__).parents[1] / "docs" / "configuration.md"
MARK = "<!-- From here on, written by tools/settings_reference.py -->\n"


def default_of(field):
    if field.is_required():
        return "required"
    value = to_jsonable_python(field.default)
    return "" if value in (None, []) else f"`{value if isinstance(value, str) else json.dumps(value)}`"


def sections(group, path=""):
    groups = group.groups()
    yield f"\n### `{path}`\n" if path else "\n### Top level\n"
    if group is Stages:
        yield f"The keys are {', '.join(f'`{name}`' for name in STAGES)}, each with any of the keys below."
        yield "[The model](model.md#development) lists their defaults.\n"
        yield "| Key | Meaning |\n| --- | --- |"
        yield from (f"| `{name}` | {field.description} |" for name, field in groups["egg"].model_fields.items())
        return
    yield " ".join(group.__doc__.split()) + "\n"
    yield "| Key | Default | Meaning |\n| --- | --- | --- |"
    for name, field in group.model_fields.items():
        if name not in groups:
            yield f"| `{name}` | {default_of(field)} | {' '.join((field.description or '').split())} |"
    for name, inner in groups.items():
        yield from sections(inner, f"{path}.{name}".lstrip("."))


def page():
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "\n".join(sections(Config)) + "\n"


if __name__ == "__main__":
    write_text(page(), PAGE)
