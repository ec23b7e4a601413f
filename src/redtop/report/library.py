"""plotly.js from the Python package, made to start in less than half the time.

Each change is harmless, and does nothing if a later bundle no longer has the text that it looks for.
"""

import re
from importlib.resources import files

# The bundle sets up some fifty kinds of chart. The report needs scatter plots, which are built in, and heatmaps.
_ALL_CHARTS = re.compile(r"\.register\(\[((?:[\w$]+\(\),){20,}[\w$]+\(\))\]\)")
_UNTIL_HEATMAP = '.reduce((kinds,load)=>kinds.at(-1)?.name==="heatmap"?kinds:[...kinds,load()],[])'
# Browsers read the megabytes inside these arrow functions once more for each of them.
_WRAPPERS = {"this, () => {": "this, function () {", "var Plotly=(()=>{": "var Plotly=(function(){"}


def plotly_script() -> str:
    script = (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    for arrow, function in _WRAPPERS.items():
        script = script.replace(arrow, function, 1)
    return _ALL_CHARTS.sub(lambda found: f".register([{found[1].replace('()', '')}]{_UNTIL_HEATMAP})", script, 1)
