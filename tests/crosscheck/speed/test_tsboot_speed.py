import json

import pytest


@pytest.mark.r
def test_each_sim_is_timed_on_the_same_replicates(command):
    status, output, _ = command("speed", "--quick", "--json", "--only", "tsboot")
    assert status == 0
    assert [row["verdict"] for row in json.loads(output)["rows"]] == ["reported"] * 3
