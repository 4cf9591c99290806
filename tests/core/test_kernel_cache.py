"""A kernel runs today's code on today's values, whatever its cache holds."""

import importlib
import os
import sys
import textwrap

import numba
import numpy as np
import pytest

import serialboot as sb
from support.scripts import run_script

HEADER = "import enum, numba, numba.extending, numpy as np, serialboot as sb\n"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def install(tmp_path, monkeypatch, cache):
    """Write modules and import the last afresh, as a new process would. Unchanged files stay."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    written = {}

    def load(**sources):
        for name, source in sources.items():
            if written.get(name) != source:
                (tmp_path / f"{name}.py").write_text(HEADER + textwrap.dedent(source))
            written[name] = source
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module(name)

    yield load
    for name in written:
        sys.modules.pop(name, None)


def was_loaded(kernel):
    stats = kernel._dispatcher().stats
    return bool(stats.cache_hits) and not stats.cache_misses


def caller(expression):
    return f"""
        import settings
        from settings import *

        @sb.kernel
        def f(x):
            return {expression}
    """


CALLEE = "def g(x):\n    return {} * x"
# What another file defines, with a number in place of {}, and how the kernel uses it.
DEPENDENCIES = {
    "a global": ("K = {}", "K * x"),
    "a module's attribute": ("K = {}", "settings.K * x"),
    "a global in an inner function": ("K = {}", "(lambda y: K * y)(x)"),
    "the middle of a long array": ("K = np.zeros(5000); K[2500] = {}", "K[2500] * x"),
    "a tuple": ("K = (0, ({}, 0))", "K[1][0] * x"),
    "an enumeration": ("class K(enum.IntEnum):\n    A = {}", "K.A.value * x"),
    "a kernel": (f"@sb.kernel\n{CALLEE}", "g(x)"),
    "a kernel's kernel": (f"@sb.kernel\n{CALLEE}\nh = sb.kernel(lambda x: g(x))", "settings.h(x)"),
    "a kernel's global": ("K = {}\ng = sb.kernel(lambda x: K * x)", "g(x)"),
    "a kernel's default": ("@sb.kernel\ndef g(x, k={}):\n    return k * x", "g(x)"),
    "a kernel's closure": ("g = (lambda k: sb.kernel(lambda x: k * x))({})", "g(x)"),
    "numba's jitable": (f"@numba.extending.register_jitable\n{CALLEE}", "g(x)"),
}


@pytest.mark.parametrize(("source", "use"), DEPENDENCIES.values(), ids=DEPENDENCIES)
def test_a_change_in_another_file_is_compiled_and_no_change_is_not(install, source, use):
    for factor, cached in (2, False), (3, False), (2, True):
        f = install(settings=source.format(factor), user=caller(use)).f
        assert (f(10), was_loaded(f)) == (10 * factor, cached)


def test_a_module_may_share_its_name_with_one_of_pythons(install):
    for factor in 2, 3:
        assert install(wave=f"@sb.kernel\n{CALLEE.format(factor)}").g(10) == 10 * factor


def test_a_change_within_a_session_counts(install):
    settings = "K, A, g = 2, np.ones(3), sb.kernel(lambda x: x)"
    user = install(settings=settings, user=caller("K * A[1] * g(x) * settings.K"))
    assert user.f(1) == 4
    user.K = 3
    assert user.f(1) == 6
    user.A[1] = 5
    assert user.f(1) == 30
    user.g = sb.kernel(lambda x: 7 * x)
    assert user.f(1) == 210
    user.settings.K = 1
    assert user.f(1) == 105


@pytest.mark.usefixtures("cache")
def test_a_variable_of_the_enclosing_function_counts_too():
    for factor in 2, 3:
        if factor == 2:
            f = sb.kernel(lambda x: factor * x)  # noqa: B023
        assert f(10) == 10 * factor


@pytest.mark.parametrize("decorator", ["njit", "vectorize"])
def test_what_numba_itself_compiled_does_not_poison_the_cache(install, decorator):
    source = f"K = {{}}\ng = numba.{decorator}(lambda x: K * x)"
    user = install(settings=source.format(2), user=caller("g(x)"))
    assert user.f(10) == 20
    user.settings.K = 3
    user.f(10)  # Numba keeps the g that it has compiled.
    assert install(settings=source.format(3), user=caller("g(x)")).f(10) == 30


OVERLOADS = {
    "def g(x): pass\n@numba.extending.overload(g)": "g(x)",
    "def h(x): pass\nalias = h\n@numba.extending.overload(h)": "settings.alias(x)",
    "@numba.extending.overload_method(numba.types.Integer, 'scaled')": "x.scaled()",
}


def test_an_edited_overload_is_never_stale(install, tmp_path):
    # Numba never forgets an overload, so each version needs a process of its own.
    for factor in 2, 3:
        body = f"\ndef _(x):\n    return lambda x: {factor} * x\n"
        (tmp_path / "settings.py").write_text(HEADER + body.join([*OVERLOADS, ""]))
        for k, use in enumerate(OVERLOADS.values()):
            (tmp_path / f"user{k}.py").write_text(HEADER + textwrap.dedent(caller(use)))
        code = "import user0, user1, user2; print(user0.f(10), user1.f(10), user2.f(10))"
        printed = run_script(code, cwd=tmp_path, PYTHONDONTWRITEBYTECODE=1)
        assert printed.split() == [str(10 * factor)] * 3


def test_a_folder_that_cannot_be_written_gives_way_to_the_next(install, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file/cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "file/cache"))
    for cached in False, True:
        f = install(settings="", user=caller("2 * x")).f
        assert (f(10), was_loaded(f)) == (20, cached)
    assert len(list(tmp_path.glob("__pycache__/*.nbc"))) == 1


@pytest.mark.parametrize(
    ("target", "replacement"),
    [
        ("numba.core.dispatcher.Dispatcher.enable_caching", None),
        ("numba.core.caching.Cache.cache_path", None),
        ("numba.core.caching.Cache._index_key", lambda *_: 1),
        ("numba.core.caching.Cache.save_overload", lambda *_, new: None),
        ("numba.core.caching.Cache.load_overload", lambda *_, new: None),
    ],
)
def test_a_change_in_numbas_private_classes_loses_only_the_cache(
    install, monkeypatch, target, replacement
):
    monkeypatch.setattr(target, replacement)
    for factor in 2, 3:
        settings = f"@sb.kernel\n{CALLEE.format(factor)}"
        assert install(settings=settings, user=caller("g(x)")).f(10) == 10 * factor


def test_numbas_own_overloads_of_builtins_do_not_stop_the_cache(install):
    for cached in False, True:
        f = install(settings="", user=caller("len((x, x)) * abs(x)")).f
        assert (f(-5), was_loaded(f)) == (10, cached)


def test_each_signature_has_its_own_code(install):
    for cached in False, True:
        f = install(settings="", user=caller("x // 2")).f
        assert (f(5), f(np.float32(7.5)), was_loaded(f)) == (2, 3.0, cached)


DAMAGE = {
    "emptied": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "one bit": lambda data: data[:500] + bytes([data[500] ^ 1]) + data[501:],
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_file_is_compiled_again_and_replaced(install, cache, damage):
    sources = {"settings": "", "user": caller("2 * x")}
    assert install(**sources).f(10) == 20
    (path,) = (path for path in cache.rglob("*") if path.is_file())
    path.write_bytes(damage(path.read_bytes()))
    for cached in False, True:
        f = install(**sources).f
        assert (f(10), was_loaded(f)) == (20, cached)


def test_a_full_disk_only_loses_the_cache(install, cache, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    f = install(settings="", user=caller("2 * x")).f
    monkeypatch.setattr("pathlib.Path.write_bytes", full)
    assert f(10) == 20
    assert not [path for path in cache.rglob("*") if path.is_file()]


def test_code_that_was_replaced_long_ago_is_deleted(install, cache):
    install(settings="K = 1", user=caller("K * x")).f(10)
    (old,) = cache.rglob("*.nbc")
    os.utime(old, (0, 0))
    for factor in 2, 3:
        install(settings=f"K = {factor}", user=caller("K * x")).f(10)
    assert not old.exists()
    assert len(list(cache.rglob("*.nbc"))) == 2


def test_another_process_finds_the_code(install, tmp_path):
    sources = {"settings": "K = 2\ng = sb.kernel(lambda x: K * x)", "user": caller("g(x)")}
    assert install(**sources).f(10) == 20
    code = "from user import f; print(f(10), len(f._dispatcher().stats.cache_hits))"
    assert run_script(code, cwd=tmp_path).split() == ["20", "1"]
