import importlib
import inspect
import pkgutil

import pytest

import serialboot as sb
import serialboot_plugins


@pytest.mark.parametrize(
    ("kind", "base"),
    [("resamplers", sb.Resampler), ("statistics", sb.Statistic), ("selectors", sb.Selector)],
)
def test_every_named_class_is_exported_and_registered(kind, base):
    modules = list(pkgutil.walk_packages(serialboot_plugins.__path__, "serialboot_plugins."))
    written = {
        cls
        for module in modules
        for _, cls in inspect.getmembers(importlib.import_module(module.name), inspect.isclass)
        if issubclass(cls, base) and vars(cls).get("name")
        if ".replay." not in cls.__module__  # These serve one series each.
    }
    assert {cls.__name__ for cls in written} <= set(serialboot_plugins.__all__)
    assert sorted(cls.name for cls in written) == list(getattr(sb.available(), kind))
