"""Every built-in plugin, with data and a partner that suit it.

A new built-in needs no entry if all its options have defaults. Add one to the tables below for an
option that takes another path through its code.
"""

import functools

import numpy as np

import serialboot as sb
import serialboot_plugins
from support import ar1

RESAMPLERS = sorted(cls.name for cls in serialboot_plugins.serialboot_resamplers())
STATISTICS = sorted(cls.name for cls in serialboot_plugins.serialboot_statistics())
SELECTORS = sorted(cls.name for cls in serialboot_plugins.serialboot_selectors())

_RESAMPLERS = [
    ("ar_residual", {"method": "yule_walker", "start": "observed"}),
    ("ar_sieve", {"residuals": "stationary"}),
    ("arma_residual", {"order": (0, 2)}),
    ("blocks_of_blocks", {"blocks": "stationary"}),
    ("circular_block", {"few_blocks": True}),
    ("arma_residual", {"order": (1, 1, 1)}),
    ("continuous_path", {"drift": True}),
    ("dependent_wild", {"kernel": "bartlett"}),
    ("markov_chain", {"order": 2}),
    ("markov_local", {"order": 2, "kernel": "uniform", "start": "stationary"}),
    ("markov_neighbors", {"lags": (1, 3), "weights": "harmonic"}),
    ("matched_block", {"matching": "kernel"}),
    ("matched_block", {"matching": "autoregressive"}),
    ("subsampling", {"correction": "extrapolated"}),
    ("nonlinear_ar", {"function": lambda x, a, b: a + b * x}),
    ("phase_scramble", {"exact": False, "keep_values": True}),
    ("seasonal_block", {"period": 4}),
    ("subsampling", {"step": "disjoint"}),
]
_STATISTICS = [
    ("ar_coefficients", {"order": 2, "method": "yule_walker"}),
    ("autocorrelation", {"lags": 3}),
    ("cross_spectrum", {"frequencies": 4, "coherence": True}),
    ("kernel_regression", {"moment": "variance", "grid": 5}),
    ("ols", {"intercept": False}),
    ("quantile", {"q": (0.1, 0.75)}),
    ("spectral_density", {"frequencies": 4, "window": "hann"}),
]
_SELECTORS = [
    ("bickel_sakov", {"replace": True}),
    ("politis_white", {"convention": "arch"}),
    ("politis_white", {"convention": "np"}),
]
# Its default calls Python once for each window, which would take a quarter of these tests' time.
_DEFAULTS = {
    "window_mean": {
        "function": lambda windows: np.abs(windows[:, 1] - windows[:, 0]),
        "window": 2,
        "vectorized": True,
    }
}


def _labelled(build, names, variants):
    found = {name: build(name, **_DEFAULTS.get(name, {})) for name in names}
    for name, options in variants:
        shown = (f"{key}={getattr(value, '__name__', value)}" for key, value in options.items())
        found[f"{name}({','.join(shown)})"] = build(name, **options)
    return found


# Objects by label: each built-in with its defaults, and again with the options above.
RESAMPLER_VARIANTS = _labelled(sb.get_resampler, RESAMPLERS, _RESAMPLERS)
STATISTIC_VARIANTS = _labelled(sb.get_statistic, STATISTICS, _STATISTICS)
SELECTOR_VARIANTS = _labelled(sb.get_selector, SELECTORS, _SELECTORS)


def resamplers_where(**attributes):
    """The names of the resamplers with these attributes or traits."""

    def declared(scheme, key):
        return getattr(scheme if hasattr(scheme, key) else scheme.traits, key)

    return [
        name
        for name in RESAMPLERS
        if all(declared(RESAMPLER_VARIANTS[name], key) == attributes[key] for key in attributes)
    ]


def _first_accepted(candidates, attempt):
    for candidate in candidates:
        try:
            with sb.muted():
                attempt(candidate)
        except sb.InputError:
            continue
        return candidate
    raise LookupError(f"none of {candidates} is accepted: add one that is to {__name__}")


@functools.cache
def columns_for(name):
    """`None` if the resampler or statistic of this name takes a single series, and otherwise 2."""
    if name in RESAMPLERS:
        attempt = RESAMPLER_VARIANTS[name].check
    else:
        attempt = STATISTIC_VARIANTS[name].bind
    return _first_accepted((None, 2), lambda columns: attempt(ar1(60, columns=columns)))


def series_for(name, n=60):
    """A stationary series that the resampler or statistic of this name accepts."""
    x = ar1(n, columns=columns_for(name))
    return np.round(x) if name == "markov_chain" else x  # A finite chain needs few states.


@functools.cache
def statistic_for(name):
    """The mean, or else the first built-in statistic that the resampler of this name serves."""
    scheme, x = RESAMPLER_VARIANTS[name], series_for(name)
    usual = ("mean", "median", "kernel_regression", "spectral_density", *STATISTICS)
    fitting = [each for each in usual if scheme.produces in STATISTIC_VARIANTS[each].inputs]
    return _first_accepted(
        fitting, lambda each: scheme.check_statistic(x, STATISTIC_VARIANTS[each].bind(x))
    )
