"""Our reading of the rate curves in appendix B of Leek 2003, which is misprinted. See docs/von-foerster.md."""

import numpy as np

# Some curves jump at their base. This allowance puts a reading of exactly the base above it in any unit and packing.
ROUND_OFF = 2**-13


def leek_rates(celsius: np.ndarray) -> np.ndarray:
    """Development per day, with the stage as a new last axis."""
    curves = [
        _oviposition(celsius - 2),
        _logan(celsius - 5, 0.3148, 19.95, 0.2034, 29.60, 4.885),
        _logan(celsius - 5, 0.6887, 57.28, 0.3004, 25.22, 4.596),
        _logan(celsius - 10, 0.3562, 18.01, 0.4788, 19.36, 3.470),
        _instar3(celsius - 7.905),
        0.0100 * (celsius - 10.95),
        0.0172 * (celsius - 11.76),
        0.095 / (1 + np.exp(11.85 - 0.627 * (30 - np.abs(celsius - 30)))),
    ]
    return np.maximum(np.stack(curves, axis=-1), 0)


def _oviposition(above: np.ndarray) -> np.ndarray:
    above = np.maximum(above, 0)
    return 0.1690 * (np.exp(0.0194 * above**1.540) - np.exp(-above / 0.8)) * 2.54 / 32


def _logan(above: np.ndarray, scale: float, offset: float, rise: float, top: float, width: float) -> np.ndarray:
    rate = scale * (1 / (1 + offset * np.exp(-rise * above)) - np.exp((above - top) / width))
    return np.where(above < -ROUND_OFF, 0, rate)


def _instar3(above: np.ndarray) -> np.ndarray:
    above = np.maximum(above, 0)
    return 0.1909 * (above**2 / (above**2 + 8.768**2) - np.exp((above - 19.70) / 0.1542))
