"""Every scheme either draws a model's residuals soundly, or is refused with one that does."""

import dataclasses
from dataclasses import dataclass

import numpy as np
import pytest

import serialboot as sb
from serialboot_plugins import ARResidual, toolkit
from support import Z, ar1, warns
from support.catalogue import RESAMPLER_VARIANTS, RESAMPLERS, series_for

MODELS = [name for name in RESAMPLERS if hasattr(RESAMPLER_VARIANTS[name], "residuals")]
# Any other scheme must work, so that refusing all of them cannot pass.
REFUSED = {
    "continuous_path": "a unit root",
    "phase_scramble": "holds 'mean' fixed",
}


def reason_to_refuse(scheme):
    if scheme.produces in ("pairs", "periodogram"):
        return f"produces {scheme.produces}"
    if scheme.width_kind == "subsample_size" or scheme.name == "block_jackknife":
        return "takes subsamples"
    return REFUSED.get(scheme.name)


def draw(model, inner, count):
    scheme = dataclasses.replace(RESAMPLER_VARIANTS[model], residuals=inner)
    return sb.resample(series_for(model), scheme, n_resamples=count, rng=0).values


def test_the_models_are_found():
    assert {"ar_residual", "ar_sieve"} <= set(MODELS)


@pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")
@pytest.mark.parametrize("inner", RESAMPLERS)
@pytest.mark.parametrize("model", MODELS)
def test_a_pair_of_schemes_works_or_is_refused(model, inner):
    if reason := reason_to_refuse(RESAMPLER_VARIANTS[inner]):
        with pytest.raises(
            sb.InputError, match=f"residuals is '{inner}'.*{reason}.*'moving_block'"
        ):
            draw(model, inner, 2)
        return
    found, usual = (
        np.atleast_3d(draw(model, each, 60))[..., 0] for each in (inner, "moving_block")
    )
    assert found.shape == usual.shape
    assert 1 / 2 < found.std() / usual.std() < 2
    # The level must vary enough. A model with long memory may rightly let it vary far more.
    # A finite chain of residuals that never recur only replays them, and warns of that.
    if inner != "markov_chain":
        assert found.mean(axis=1).std() > usual.mean(axis=1).std() / 3


def test_a_chain_of_residuals_that_never_recur_warns():
    with warns("rare_states"):
        draw("ar_residual", "markov_chain", 2)


@dataclass(frozen=True)
class Signs(sb.Resampler):
    """Flips signs, and at another size repeats the series from its start."""

    name = "signs"

    def draw(self, series, width, *, count, size, rng):
        return sb.Values(np.resize(series, size) * rng.choice([-1, 1], (count, size)))


class DeclaredSigns(Signs):
    traits = sb.Traits(keeps_positions=True)


def signs(series, size, rng):
    return series * rng.choice([-1, 1], size)


@pytest.mark.parametrize("start", ["stationary", "observed"])
@pytest.mark.parametrize("inner", [Signs(), DeclaredSigns(), signs, "dependent_wild"])
def test_a_shock_stays_where_it_happened(inner, start):
    x = ar1(300, 0.9)
    x[200:] += 40 * 0.9 ** np.arange(100)
    scheme = ARResidual(residuals=inner, start=start)
    with sb.muted():
        drawn = sb.resample(x, scheme, width=2, n_resamples=30, rng=0).values
    assert 1 + np.abs(np.diff(drawn)).mean(axis=0).argmax() == 200


def test_drawn_residuals_are_the_callers_own_and_end_with_the_last():
    residuals, rng = sb.as_series(np.arange(1.0, 6)), np.random.default_rng(0)
    sampler = toolkit.fit_residuals(residuals, DeclaredSigns())
    drawn = toolkit.draw_residuals(residuals, sampler, 2, 7, rng)
    np.testing.assert_array_equal(np.abs(drawn), [[4, 5, 1, 2, 3, 4, 5]] * 2)
    assert drawn.flags.writeable


def test_blocks_of_residuals_have_their_long_run_variance():
    residuals = np.repeat(ar1(50, phi=0), 4)
    residuals -= residuals.mean()
    sampler = toolkit.ResidualSampler(residuals, lambda drawn: 5 + drawn, "circular_block", 10)
    means = sampler.draw(count=4000, size=200, rng=np.random.default_rng(0)).array.mean(axis=1)
    sums = sum(np.roll(residuals, lag) for lag in range(10))
    assert means.var() == pytest.approx(20 * sums.var() / 200**2, rel=Z * np.sqrt(2 / 4000))


@pytest.mark.parametrize(
    ("scheme", "width", "message"),
    [
        (None, 3, "residuals are drawn singly"),
        ("iid", 3, "residual_width is 3.*has none"),
        ("moving_block", 99, "residual_width is 99"),
        ("moving_block", "aic", "residual_width is 'aic'"),
        (3, "auto", "must be a resampler"),
    ],
)
def test_bad_options_are_refused(scheme, width, message):
    with pytest.raises(sb.SerialbootError, match=message):
        toolkit.ResidualSampler(ar1(30), np.negative, scheme, width)
