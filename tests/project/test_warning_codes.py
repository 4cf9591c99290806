"""Every warning that we give has a code, and the manual lists each."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
CODE = re.compile(r"[a-z]+(_[a-z]+)*")


def warning_calls():
    for folder in "core", "plugins", "crosscheck":
        for file in (ROOT / folder).rglob("*.py"):
            text = file.read_text(encoding="utf-8")
            for node in ast.walk(ast.parse(text)) if re.search(r"warn\(|Warning\(", text) else ():
                name = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
                if name.removeprefix("sb.") in ("warn", "SerialbootWarning") and node.args:
                    yield f"{file.name}:{node.lineno}", node


def test_every_warning_has_a_code_that_the_manual_lists():
    page = (ROOT / "docs" / "warnings.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"`(\w+)`", "".join(re.findall(r"^\|(.*?)\|", page, re.MULTILINE))))
    uncoded, used = [], set()
    for place, call in warning_calls():
        codes = [*call.args[1:], *(keyword.value for keyword in call.keywords)]
        # A name or an attribute may hold a warning, which has its code already.
        if not codes and isinstance(call.args[0], ast.Constant | ast.JoinedStr | ast.BinOp):
            uncoded.append(place)
        constants = (n.value for code in codes for n in ast.walk(code) if type(n) is ast.Constant)
        used |= {each for each in constants if CODE.fullmatch(str(each))} - {"code"}
    assert uncoded == []
    assert len(used) > 50
    assert sorted(used - listed) == []
