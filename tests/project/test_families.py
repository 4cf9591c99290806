"""The families of built-ins know of each other only what a third party could."""

import ast
from pathlib import Path

import pytest

import serialboot as sb
import serialboot_plugins
from serialboot_plugins import toolkit

PACKAGE = "serialboot_plugins"
ROOT = Path(serialboot_plugins.__file__).parent
SOURCES = {
    str(path.relative_to(ROOT)): ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted(ROOT.rglob("*.py"))
}
AVAILABLE = sb.available()
NAMES = {*AVAILABLE.resamplers, *AVAILABLE.statistics, *AVAILABLE.selectors}


def family_of(path):
    return Path(path).parts[0]


def imports(tree):
    """Each name that is imported from the built-ins: what it is called here, and its full path."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                if (parts := (start + alias.name).split("."))[0] == PACKAGE:
                    yield alias.asname or alias.name.partition(".")[0], parts[1:]


def private_imports(family, tree):
    allowed = [["toolkit", name] for name in toolkit.__all__]
    found = (parts for _, parts in imports(tree) if parts[:1] == ["toolkit"])
    return [".".join(parts) for parts in found if family != "toolkit" and parts not in allowed]


def classes_tested(node):
    """The expressions that a node compares an object's class with."""
    match node:
        case ast.Call(func=ast.Name("isinstance" | "issubclass"), args=[_, classes]):
            return [classes]
        case ast.MatchClass(cls=classes):
            return [classes]
        case ast.Compare(left=ast.Call(func=ast.Name("type")) | ast.Attribute(attr="__class__")):
            return node.comparators
    return []


def foreign_classes(family, tree):
    # The toolkit's plain values are everyone's. Its schemes are plugins like any other.
    def is_foreign(parts):
        shared = parts[:1] == ["toolkit"] and not hasattr(getattr(toolkit, parts[-1], 0), "plan")
        return parts[:1] != [family] and not shared

    foreign = {name for name, parts in imports(tree) if is_foreign(parts)}
    tested = (each for node in ast.walk(tree) for each in classes_tested(node))
    names = (node for each in tested for node in ast.walk(each) if isinstance(node, ast.Name))
    return [f"line {name.lineno}: {name.id}" for name in names if name.id in foreign]


def steering_words(_, tree):
    """Comparisons of a plugin's name, or of a reason's prose, with fixed text."""
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
            read = {side.attr for side in sides if isinstance(side, ast.Attribute)}
            texts = {each.value for each in ast.walk(node) if isinstance(each, ast.Constant)}
            named = read & {"name", "resampler", "statistic", "selector"} and texts & NAMES
            if named or (read & {"reason", "__name__"} and texts - {None}):
                found.append(f"line {node.lineno}: {ast.unparse(node)}")
    return found


@pytest.mark.parametrize("faults", [private_imports, foreign_classes, steering_words])
def test_no_family_has_them(faults):
    found = {path: faults(family_of(path), tree) for path, tree in SOURCES.items()}
    assert {path: each for path, each in found.items() if each} == {}


IMPORT = "from serialboot_plugins.statistics.moments import Mean as M\n"


@pytest.mark.parametrize(
    ("faults", "code"),
    [
        (private_imports, "from serialboot_plugins.toolkit.moments import standardize"),
        (private_imports, "from serialboot_plugins.toolkit import moments"),
        (private_imports, "import serialboot_plugins.toolkit.cycles"),
        (foreign_classes, IMPORT + "isinstance(s, int | M)"),
        (foreign_classes, IMPORT + "type(s) in (M, int)"),
        (foreign_classes, IMPORT + "match s:\n case M(): pass"),
        (foreign_classes, "import serialboot_plugins\nissubclass(c, serialboot_plugins.Mean)"),
        (
            foreign_classes,
            f"from {PACKAGE}.toolkit import StationaryResampler as S\nisinstance(s, S)",
        ),
        (steering_words, "statistic.name in ('trend', 'other')"),
        (steering_words, "'breaks=' in plan.reason"),
        (steering_words, "type(s).__name__ == 'Mean'"),
    ],
)
def test_each_fault_is_seen(faults, code):
    assert faults("blocks", ast.parse(code))


def test_a_family_may_test_its_own_classes():
    assert not foreign_classes("statistics", ast.parse(IMPORT + "isinstance(s, M)"))
