"""The Ångström law: optical depth falls as a power of wavelength, so two depths give any other."""

import math
from collections.abc import Mapping
from statistics import linear_regression

#: In nanometres. Farther from 500, the exponent differs too much to carry a depth over.
USABLE = range(340, 1021)
#: No aerosol gives an exponent beyond these. Noise in very clean air does.
_PLAUSIBLE = (-1.0, 4.0)

#: Positive optical depths, by wavelength in nanometres.
Spectrum = Mapping[int, float]


def depth_at_500(spectrum: Spectrum) -> float:
    """Return the depth from the nearest wavelength on each side, or else the nearest two. NaN if unknown."""
    pair = _nearest_pair(spectrum)
    exponent = _fitted_exponent(spectrum, pair)
    if math.isnan(exponent):
        return math.nan
    return spectrum[pair[0]] * math.pow(500 / pair[0], -exponent)


def exponent_440_870(spectrum: Spectrum) -> float:
    """Return the exponent fitted over that range, or else to the pair nearest 500 nm. NaN if unknown."""
    within = [wavelength for wavelength in spectrum if 440 <= wavelength <= 870]
    return _fitted_exponent(spectrum, within if len(within) >= 2 else _nearest_pair(spectrum))


def _nearest_pair(spectrum: Spectrum) -> list[int]:
    shorter = [wavelength for wavelength in spectrum if wavelength <= 500]
    longer = [wavelength for wavelength in spectrum if wavelength > 500]
    if shorter and longer:
        return [max(shorter), min(longer)]
    return sorted(spectrum, key=lambda wavelength: abs(wavelength - 500))[:2]


def _fitted_exponent(spectrum: Spectrum, wavelengths: list[int]) -> float:
    if len(wavelengths) < 2:
        return math.nan
    log_depths = [math.log(spectrum[wavelength]) for wavelength in wavelengths]
    exponent = -linear_regression([math.log(wavelength) for wavelength in wavelengths], log_depths).slope
    return exponent if _PLAUSIBLE[0] <= exponent <= _PLAUSIBLE[1] else math.nan
