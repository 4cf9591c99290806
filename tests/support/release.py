"""Records what a release promises, for tests/project/test_releases.py to hold later ones to.

Run it once, on the released commit's code: `python -m support.release FOLDER`, from tests/.
A record is never made again. Old pickles name the functions below, so those stay too.
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import lzma
import pickle
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

import serialboot as sb
import serialboot_plugins as sp
from support import ar1, processor

MODULES = (
    *("serialboot", "serialboot.checks", "serialboot.datasets", "serialboot_plugins"),
    *("serialboot_plugins.toolkit", "serialboot_crosscheck", "serialboot_crosscheck.r"),
)
COMMANDS = {
    "serialboot": ("run", "list", "resample", "forecast"),
    "serialboot_crosscheck": ("references", "papers", "coverage", "speed", "plugin"),
}
WIDTHS = {"block_length": 6, "subsample_size": 12, "bandwidth": 0.7, "neighbor_count": 5}
OPTIONS = [
    ("ar_residual", {"method": "yule_walker", "start": "observed"}),
    ("ar_residual", {"residuals": "moving_block", "residual_width": 4}),
    ("ar_sieve", {"residuals": "stationary", "residual_width": 3}),
    ("ar_sieve", {"residuals": "dependent_wild", "residual_width": 3}),
    ("ar_sieve", {"residuals": "iid"}),
    ("arma_residual", {"order": [0, 2]}),
    ("blocks_of_blocks", {"blocks": "stationary"}),
    ("circular_block", {"few_blocks": True}),
    ("continuous_path", {"drift": True}),
    ("dependent_wild", {"kernel": "bartlett"}),
    ("markov_chain", {"order": 2}),
    ("markov_local", {"order": 2, "kernel": "uniform", "start": "stationary"}),
    ("markov_local", {"order": 3}),
    ("markov_neighbors", {"lags": [1, 3], "weights": "harmonic"}),
    ("matched_block", {"matching": "kernel"}),
    ("phase_scramble", {"exact": False, "keep_values": True}),
    ("seasonal_block", {"period": 4}),
    ("subsampling", {"step": "disjoint"}),
    ("trend_residual", {"degree": 2, "period": 4}),
    ("trend_residual", {"residuals": "wild", "leverage": True}),
]
LEVELS = np.arange(1, 20) / 20
# The schemes that forecast by a model of their own.
FORECASTERS = (
    *("ar_residual", "ar_sieve", "arma_residual", "garch_residual", "markov_chain"),
    *("markov_local", "markov_neighbors", "nonlinear_ar", "nonparametric_ar", "trend_residual"),
)


def spread(x):
    return float(np.ptp(np.asarray(x)))


def first_less_second(frame):
    return frame["a"].mean() - frame["b"].mean()


def column_means(frame):
    return frame.mean()


def share_of_wet(labels):
    return np.mean(labels == "wet")


def named_spreads(frame):
    return {name: spread(frame[name]) for name in frame}


def line(x, a, b):
    return a + b * x


def parameters(function):
    """The name, kind and default of each parameter."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [
            p.name,
            p.kind.name,
            None if p.default is p.empty else re.sub("0x\\w+", "", repr(p.default)),
        ]
        for p in found
    ]


def describe(thing):
    """What a program can rely on in a function or a class."""
    ours = getattr(thing, "__module__", "").startswith("serialboot")
    if not (ours and (inspect.isclass(thing) or inspect.isfunction(thing))):
        return {}
    if not inspect.isclass(thing):
        return {"parameters": parameters(thing)}
    fields = [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    members = {
        name: parameters(member) if inspect.isfunction(member) else None
        for name in sorted({*dir(thing), *fields})
        if not name.startswith("_") and not hasattr(Exception, name)
        for member in [getattr(thing, name, None)]
    }
    return {"parameters": parameters(thing), "members": members}


def flags(package, command):
    printed = io.StringIO()
    entry = "serialboot.__main__" if package == "serialboot" else "serialboot_crosscheck.__main__"
    with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        importlib.import_module(entry).main([command, "--help"])
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*\b(?!-)", printed.getvalue())))


def interface():
    x = ar1(60)
    names = {
        f"{module}:{name}": describe(getattr(importlib.import_module(module), name))
        for module in MODULES
        for name in importlib.import_module(module).__all__
    }
    return {
        "names": names,
        "returned": {name: describe(type(made)) for name, made in analyses(x).items()},
        "flags": {f"{p} {c}": flags(p, c) for p, commands in COMMANDS.items() for c in commands},
        "plugins": {kind: sorted(found) for kind, found in vars(sb.available()).items()},
    }


def analyses(x):
    return {
        "marginal_density": sp.marginal_density(x, size=500, rng=1),
        "supremum_test": sp.supremum_test(x, n_resamples=49, rng=1),
        "unit_root_test": sp.unit_root_test(x, n_resamples=49, rng=1),
    }


def setting(case):
    """The data, resampler and statistic of a recorded case."""
    options = {k: tuple(v) if isinstance(v, list) else v for k, v in case["options"].items()}
    x = ar1(case["n"], columns=case["columns"])
    x = np.round(x) if case["resampler"] == "markov_chain" else x
    x = x + 3 * np.resize([0, 1, 0, -1], len(x)).reshape(-1, *[1] * (x.ndim - 1)) * case["seasons"]
    return x, sb.get_resampler(case["resampler"], **options), case["statistic"]


def all_replicates(case):
    """The last component of each replicate."""
    x, scheme, statistic = setting(case)
    options = {"resampler": scheme, "width": case["width"], "n_resamples": case["count"], "rng": 7}
    if case.get("call") == "forecast":
        found = sp.forecast(x, 3, **options).paths
    elif case.get("call") == "bootstrap_each":
        found = sb.bootstrap_each([x[::-1], x, x[5:]], statistic, **options)[1].replicates
    elif case.get("call") == "unpaired":
        found = sb.bootstrap((x, x[5:]), statistic, **options).replicates
    else:
        found = sb.bootstrap(x, statistic, **options).replicates
    return found.reshape(len(found), -1)[:, -1]


def spaced(values):
    """Some values from every chunk of a run."""
    return values[np.linspace(0, len(values) - 1, 12).astype(int)].tolist()


def replicates(case):
    return spaced(all_replicates(case))


def key(case):
    """A name for the call that a case records."""
    options = [f"{name}={value}".replace(" ", "") for name, value in case["options"].items()]
    return "-".join([case["resampler"], *options, case.get("call", "bootstrap"), f"n{case['n']}"])


def laws(cases):
    """Where draws rest on the processor's choices: those choices, and the replicates' quantiles."""
    for case in cases:
        if (choices := processor.choices(case["resampler"], setting(case)[0])) is not None:
            quantiles = np.quantile(all_replicates(case), LEVELS).tolist()
            yield key(case), {"choices": choices, "quantiles": quantiles}


def seeded():
    schemes = [(name, {}) for name in sb.available().resamplers if name != "auto"] + OPTIONS
    for name, options in schemes:
        scheme = sb.get_resampler(name)
        by_form = {"pairs": "kernel_regression", "periodogram": "spectral_density"}
        plain = "lag_reversibility" if name == "phase_scramble" else "mean"
        width = None if scheme.width_kind is None else WIDTHS.get(scheme.width_kind, 2)
        for n, columns, count in (60, None, 40), (200, None, 999), (3000, None, 900), (80, 2, 300):
            case = {"resampler": name, "options": options, "width": width, "n": n, "count": count}
            case |= {"columns": columns, "seasons": name == "seasonal_block"}
            case["statistic"] = by_form.get(scheme.produces, plain)
            try:
                yield case | {"replicates": replicates(case)}
            except sb.InputError:
                if columns is None and name != "regression_residual":
                    raise
            for call in other_calls(name) if n == 200 else ():
                yield case | {"call": call, "replicates": replicates(case | {"call": call})}


def other_calls(name):
    """The entry points beside `bootstrap` whose draws are recorded for a scheme."""
    many = name in ("iid", "moving_block", "stationary", "ar_residual")
    return ["forecast"] * (name in FORECASTERS) + ["bootstrap_each", "unpaired"] * many


def comparisons(**options):
    losses = pd.DataFrame(ar1(120, columns=4) + np.array([0.3, 0, 0.1, 0.8]), columns=list("abcd"))
    options |= {"n_resamples": 199, "rng": 3}
    return {
        "spa_test": sp.spa_test(losses["a"], losses[["b", "c", "d"]], **options),
        "stepm": sp.stepm(losses["d"], losses[["a", "b", "c"]], **options),
        "model_confidence_set": sp.model_confidence_set(losses, **options),
    }


def answers():
    """What seeded analyses give under a named scheme and width."""
    x, found = ar1(60), {}
    for name in "stationary", "moving_block", "circular_block":
        for label, made in comparisons(resampler=name, width=5).items():
            found[f"{label} by {name}"] = made.to_frame().to_numpy(float).tolist()
    for sim in "fixed", "geom", "scramble":
        length = None if sim == "scramble" else 5
        run = sp.tsboot(x, spread, 20, l=length, sim=sim, seed=3)
        found[f"tsboot {sim}"] = run.replicates.tolist()
    found["arch_indices"] = sp.arch_indices(9, 3, kind="stationary", block_size=3, seed=3).tolist()
    return found


def of_every_scheme():
    """Replicates of each scheme that is installed now, on columns and on data with ties."""
    found = {}
    for name in sb.available().resamplers:
        scheme = sb.get_resampler(name)
        width = WIDTHS.get(scheme.width_kind, 2) if scheme.width_kind else "auto"
        statistic = {"pairs": "kernel_regression", "periodogram": "spectral_density"}.get(
            scheme.produces, "lag_reversibility" if name == "phase_scramble" else "mean"
        )
        options = {"resampler": scheme, "width": "auto" if name == "auto" else width, "rng": 7}
        for columns in None, 3:
            with sb.muted(), contextlib.suppress(sb.InputError):
                x = np.round(2 * ar1(90, columns=columns))
                run = sb.bootstrap(x, statistic, n_resamples=20, **options)
                found[f"{name} {x.ndim}"] = run.replicates.ravel().tolist()
    return found


def stored():
    """One of each kind of thing that a user may have pickled."""
    x, pair = ar1(60), ar1(60, columns=2)
    dated = pd.DataFrame(pair, pd.date_range("2001-01-01", periods=60), ["a", "b"])
    labels = np.where(x > 0, "wet", "dry")
    few = {"n_resamples": 99, "rng": 3}
    things = analyses(x) | {
        "density of a function": sp.marginal_density(x, line, size=500, rng=1),
        "table": sb.read("nile"),
        "result of a function": sb.bootstrap(x, spread, **few),
        "result of a lambda": sb.bootstrap(x, lambda x: x.max(), **few),
        "result of a Series": sb.bootstrap(dated["a"], spread, **few),
        "result of pandas": sb.bootstrap(dated, column_means, **few),
        "result of polars": sb.bootstrap(pl.DataFrame(pair, ["a", "b"]), first_less_second, **few),
        "result of labels": sb.bootstrap(labels, share_of_wet, resampler="markov_chain", **few),
        "studentized result": sb.bootstrap(x, resampler="moving_block", studentize=True, **few),
        "resamples of pandas": sb.resample(dated, width=4, n_resamples=3, rng=3),
        "resamples of auto": sb.resample(x, "auto", n_resamples=3, rng=3),
        "resampler with a function": sb.get_resampler("nonlinear_ar", function=line),
        "nested resampler": sp.ARSieve(residuals=sp.Stationary(), residual_width=sp.FlatTop()),
        "width of a function": sb.select_width(x, "stationary", statistic=spread, rng=3),
        "width of auto": sb.select_width(x, "auto", rng=3),
    }
    things |= comparisons() | of_many_series(x, dated) | of_other_data(x, dated) | forecasts(dated)
    for name in sb.available().statistics:
        data = pair if name in ("correlation", "cross_spectrum", "ols") else x
        things[f"statistic {name}"] = sb.get_statistic(name)
        things[f"result of statistic {name}"] = sb.bootstrap(data, name, **few)
    for case in seeded():
        if case["n"] == 60 or (case["resampler"], case["n"]) == ("regression_residual", 80):
            data, scheme, statistic = setting(case)
            label, width = f"{case['resampler']} {case['options']}", case["width"]
            things[f"resampler {label}"] = scheme
            things[f"result of {label}"] = sb.bootstrap(
                data, statistic, resampler=scheme, width=width, **few
            )
            things[f"resamples of {label}"] = sb.resample(
                data, scheme, width=width, n_resamples=3, rng=3
            )
    for name in sb.available().selectors:
        selector = things[f"selector {name}"] = sb.get_selector(name)
        for scheme in map(sb.get_resampler, sb.available().resamplers):
            if scheme.width_kind in selector.kinds:
                with contextlib.suppress(sb.InputError):
                    things[f"width by {name} for {scheme.name}"] = sb.select_width(
                        x, scheme, selector, rng=3
                    )
    return things


def of_many_series(x, dated):
    few, long = {"n_resamples": 99, "rng": 3}, dated.melt(var_name="site")
    faulty = {"sound": x, "constant": np.ones(40), "empty": [np.nan] * 9}
    return {
        "results, stacked": sb.bootstrap_each(dated, resampler="moving_block", width=4, **few),
        "results of the default": sb.bootstrap_each(dated, "autocorrelation", **few),
        "results of a long frame": sb.bootstrap_each(long, spread, by="site", **few),
        "results with errors and warnings": sb.bootstrap_each(faulty, **few),
    }


def of_other_data(x, dated):
    few, three = {"n_resamples": 99, "rng": 3}, {"width": 4, "n_resamples": 3, "rng": 3}
    holed = np.where(np.arange(60) % 11 == 5, np.nan, x)
    mixed = dated.assign(count=np.arange(60) % 7, wet=x > 0, site=np.where(x > 1, "up", "down"))
    in_polars = pl.DataFrame(
        {"day": dated.index.to_numpy(), **{name: mixed[name].tolist() for name in mixed}}
    )
    data = {
        "mixed pandas": mixed,
        "mixed polars": in_polars,
        "a polars Series": in_polars["a"],
        "records": mixed[["a", "b", "count"]].to_records(index=False),
        "a grid": ar1(60, columns=6).reshape(60, 2, 3),
        "labels": np.where(x > 0, "wet", "dry"),
        "paired series": (dated["a"], dated["b"]),
        "unpaired series": (x, x[:40] + 1),
    }
    things = {f"resamples of {label}": sb.resample(each, **three) for label, each in data.items()}
    for label in "mixed pandas", "mixed polars", "records":
        things[f"result of {label}"] = sb.bootstrap(data[label], first_less_second, **few)
    for label in "a grid", "paired series", "unpaired series":
        things[f"result of {label}"] = sb.bootstrap(data[label], **few)
    long = np.round(ar1(20_100))
    for name, series in {"nile": sb.datasets.nile(), "two": dated, "a long series": long}.items():
        things[f"resamples of the default for {name}"] = sb.resample(series, "auto", rng=3)
    volatile = x * np.exp(ar1(60, 0.95, seed=1) / 2)
    return things | {
        "result with rows omitted": sb.bootstrap(holed, "trend", missing="omit", **few),
        "result with holes kept": sb.bootstrap(holed, np.nanmean, missing="keep", **few),
        "resamples with holes kept": sb.resample(holed, missing="keep", **three),
        "result of a named function": sb.bootstrap(dated, named_spreads, **few),
        "result of a skewed function": sb.bootstrap(np.exp(2 * x), spread, **few),
        "result under long memory": sb.bootstrap(sb.datasets.nile(), **few),
        "result of a risk": sb.bootstrap(np.tile(volatile, 5), "expected_shortfall", **few),
        "result of a long trend": sb.bootstrap(long, "trend", **few),
        "result of tsboot": sp.tsboot(x, "mean", 99, l=5, sim="geom", seed=3),
        "result from replicates": sb.Result.from_replicates(0.1, x, n=30),
        "replay": sp.Replay(sp.tsboot_indices(60, 9, l=5, sim="fixed", seed=3)),
    }


def forecasts(dated):
    few, x = {"n_resamples": 99, "rng": 3}, dated["a"].to_numpy()
    in_polars = pl.DataFrame({"day": dated.index.to_numpy(), "a": x})
    data = {"an array": x, "pandas": dated, "polars": in_polars, "a file": sb.read("nile")}
    data["labels"] = np.where(x > 0, "wet", "dry")
    things = {f"forecast of {label}": sp.forecast(each, 3, **few) for label, each in data.items()}
    return things | {"forecast by name": sp.forecast(x, 3, resampler="ar_residual", **few)}


def _plain(value):
    if isinstance(value, pd.Index) or getattr(value, "dtype", np.dtype(float)).kind in "MOU":
        return np.asarray(value).astype(str).tolist()
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.name[0] != "_"]
        return {name: _plain(getattr(value, name)) for name in names}
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    return getattr(value, "__name__", "a function") if callable(value) else value


def contents(thing):
    """What a user can read from a stored thing, in plain types."""
    found = {"type": type(thing).__name__}
    if isinstance(thing, sb.Resamples):
        values = list(thing.values) if isinstance(thing.values, tuple) else thing.values
        found |= {"values": _plain(values), "first": type(thing[0]).__name__}
        if hasattr(first := thing[0], "columns"):
            found["cells"] = {str(name): list(map(str, first[name])) for name in first.columns}
        return found
    if isinstance(thing, sb.Results):
        each = [[key, contents(result)] for key, result in thing.items()]
        warned = {key: list(map(str, messages)) for key, messages in thing.warnings.items()}
        errors = {key: repr(error) for key, error in thing.errors.items()}
        return found | {"results": each, "warnings": warned, "errors": errors, "seed": thing.seed}
    found |= _plain(thing)
    if isinstance(thing, sb.Result):
        numbers = "estimate replicates center bias standard_error replicate_errors pivots"
        found |= {name: getattr(thing, name) for name in numbers.split()}
        found |= {"interval": list(thing.interval(0.9)), "title": repr(thing).splitlines()[0]}
        with contextlib.suppress(sb.InputError):
            found["bca"] = list(thing.interval(0.9, method="bca"))
    if isinstance(thing, sp.Forecast) and thing.paths.dtype.kind == "f":
        found |= {"interval": list(thing.interval(0.9)), "band": list(thing.band(0.9))}
    if isinstance(thing, sp.Comparison):
        found |= {"verdict": thing.verdict, "table": thing.to_frame().to_numpy(float)}
    if isinstance(thing, sb.Width) and thing.selection.rule is not None:
        found["rule"] = thing.selection.rule(np.array([0.3]))
    if type(thing).__name__ == "MarginalDensity":
        found["values"] = thing(np.linspace(-2, 2, 5))
    return found


def write_pairs(path, pairs):
    lines = ",\n".join(json.dumps({k: v})[1:-1] for k, v in pairs)
    path.write_text(f"{{\n{lines}\n}}\n")


def record(folder):
    folder.mkdir()
    pickles = {label: pickle.dumps(thing) for label, thing in stored().items()}
    both = {label: (data, contents(pickle.loads(data))) for label, data in pickles.items()}
    (folder / "pickles.xz").write_bytes(lzma.compress(pickle.dumps(both)))
    lines = ",\n".join(map(json.dumps, cases := list(seeded())))
    (folder / "replicates.json").write_text(f"[\n{lines}\n]\n")
    write_pairs(folder / "laws.json", laws(cases))
    write_pairs(folder / "answers.json", answers().items())
    parts = (
        f'"{part}": {{\n' + ",\n".join(json.dumps({k: v})[1:-1] for k, v in found.items()) + "\n}"
        for part, found in interface().items()
    )
    (folder / "interface.json").write_text("{" + ",\n".join(parts) + "}\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    with sb.muted():  # Under its own name, so that pickles do not refer to __main__.
        importlib.import_module("support.release").record(parser.parse_args(sys.argv[1:]).folder)
