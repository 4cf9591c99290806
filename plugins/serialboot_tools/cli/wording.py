"""Reword the library's messages in terms of flags."""

import re
import shlex

import serialboot as sb
from serialboot_tools.cli import options

_KEYWORDS = (
    *("column", "time", "header", "skip", "skip_blank", "delimiter", "decimal", "encoding"),
    *("sheet", "rows", "missing", "na", "by", "horizon", "level"),
    *("statistic", "resampler", "width", "size", "studentize", "on_failure", "method", "workers"),
)
_FLAGS = {"n_resamples": "--resamples", "rng": "--seed"} | {k: options.flag(k) for k in _KEYWORDS}
_VALUE = r"""'[^']*'|"[^"]*"|\([-\d., ]+\)|\[[-\d., ]+\]|\.\.\.|-?\w+(?:\.\d+)?(?:e[-+]\d+)?"""
_KEYWORD = re.compile(rf"(?<![\w'-])(\w+)=({_VALUE})(?!\()")
_BUILT = re.compile(
    r"(?:(?:resampler|statistic|width)=|(?<![=.]))(?:sb\.)?get_(resampler|statistic|selector)"
    rf"""\(['"](\w+)['"]((?:, \w+=(?:{_VALUE}))*)\)"""
)
# Steps that a message may advise, and what does the same here.
_CALLS = {
    r"sb\.bootstrap\(data, '(\w+)'\)": r"--statistic \1",
    r"sb\.bootstrap\(np\.diff\(data, axis=0\)\)": "--diff",
    r"serialboot_plugins\.forecast\(data, (horizon=\d+)\)[.\w()]*\)": r"serialboot forecast \1",
    r"sb\.bootstrap\b(?! *[(.])(?= with)": "serialboot run",
    r"use the statistic '(\w+)'": r"use --statistic \1",
    r"\bdifference it\b": "difference it with --diff",
    r", and are listed in \.errors": "",
    r"\b(as exog and future_exog|a dummy in exog)\b": r"\1, which forecast takes in Python",
    r"with (transform='log')": r"and in Python \1",
}


def in_flags(message: str) -> str:
    """Reword a remedy such as `on_failure='omit'` as `--on-failure omit`."""
    for call, command in _CALLS.items():
        message = re.sub(call, command, message)
    if re.search(r"\bband\b", message):  # A band has methods of its own.
        message = re.sub(rf"method='({'|'.join(sb.Result.band_methods)})'", r"--band \1", message)
    message = _BUILT.sub(_plugin, message)
    message = re.sub(r"\bn_resamples\b(?!=)|^rng\b", lambda match: _FLAGS[match[0]], message)
    return _KEYWORD.sub(_keyword, message)


def _plugin(match: re.Match[str]) -> str:
    kind, name = match[1], match[2]
    words = [f"--{'width' if kind == 'selector' else kind} {name}"]
    for option, value in _KEYWORD.findall(match[3]):
        flag = options.flag(kind, option) if option in _FLAGS else options.flag(option)
        words.append(f"{flag} {_typed(value)}")
    return " ".join(words)


def _keyword(match: re.Match[str]) -> str:
    name, value = match[1], match[2]
    if name in _FLAGS:
        flag = _FLAGS[name]
        return {"True": flag, "False": f"--no-{flag[2:]}"}.get(value, f"{flag} {_typed(value)}")
    plugins = (
        found[0] for base in options.KINDS.values() for found in sb.registered(base).values()
    )
    if any(field.name == name for plugin in plugins for field in options.fields(plugin)):
        return f"{options.flag(name)} {_typed(value)}"
    return match[0]


def _typed(value: str) -> str:
    """A Python value as it is typed in a shell."""
    if value[0] in "([":
        return value[1:-1].replace(" ", "") + "," * ("," not in value)
    if value[0] in "'\"":
        return shlex.quote(value[1:-1])
    return value.lower() if value in ("True", "False", "None") else value
