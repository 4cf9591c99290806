import json


def test_reading_is_timed_beside_pandas(command):
    status, output, _ = command("speed", "--quick", "--json", "--only", "read")
    (row,) = json.loads(output)["rows"]
    assert status == 0
    assert "pandas" in row["closeness"]
