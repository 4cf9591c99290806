import json

import pytest

from serialboot_crosscheck import cli


@pytest.mark.arch
def test_every_comparison_is_timed_beside_arch(capsys):
    assert cli.main(["speed", "--quick", "--json", "--only", "comparison"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert len(rows) == 10
    assert all(row["ours"] > 0 and "arch" in row["closeness"] for row in rows)
