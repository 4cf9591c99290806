"""`compare_tsboot` passes a right port, and says where a wrong one goes astray."""

import numpy as np
import pandas as pd
import pytest

from serialboot_crosscheck import compare_tsboot, write_report
from serialboot_plugins import tsboot_indices
from support import ar1

pytestmark = pytest.mark.r

X = ar1(60)
CALL = {"l": 5, "sim": "fixed", "seed": 4}
FIRST = X[tsboot_indices(60, 50, **CALL)][:, 0]


def verdicts(rows):
    return [row.verdict for row in rows]


def test_a_right_port_passes_with_data_of_either_side_and_a_matrix_value():
    assert verdicts(compare_tsboot("log(lynx)", "median", "median", 50, **CALL)) == ["passed"] * 5
    frame = pd.DataFrame(ar1(60, columns=2), columns=["a", "b"])
    in_r = "function(d) rbind(d[1, c('a', 'b')], colMeans(d))"
    rows = compare_tsboot(frame, in_r, lambda d: [d.iloc[0], d.mean()], 50, **CALL)
    assert verdicts(rows) == ["passed"] * 5


def test_the_first_differing_replicate_is_named_and_reported(tmp_path):
    def port(x):  # The fault is tiny beside the first component, and spares the estimate.
        return [1e9 * x[1], x.mean() + 1e-6 * (x[0] > X[0] + 1)]

    rows = compare_tsboot(X, "function(x) c(1e9 * x[2], mean(x))", port, 50, **CALL)
    wrong = np.flatnonzero(X[0] + 1 < FIRST)
    expected = f"replicate {wrong[0] + 1} is the first that differs in component 2; {len(wrong)} of"
    assert verdicts(rows) == ["passed", "failed"]
    assert expected in rows[1].closeness
    write_report(rows, tmp_path / "port.html")
    assert expected in (tmp_path / "port.html").read_text()


def test_common_causes_are_named_and_the_remedy_works():
    assert "use ddof=1" in compare_tsboot(X, "var", "variance", 9, **CALL)[0].closeness
    assert set(verdicts(compare_tsboot(X, "var", lambda x: x.var(ddof=1), 9, **CALL))) == {"passed"}
    rows = compare_tsboot(X, "function(x) mean(x) + 0 * runif(1)", "mean", 9, **CALL)
    assert "draws random numbers" in rows[1].closeness
    (row,) = compare_tsboot(X, "range", "mean", 9, **CALL)
    assert "returns 1 numbers, and the R function 2" in row.closeness


@pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")
def test_missing_replicates_must_be_the_same_ones():
    in_r = f"function(x) if (x[1] > {X[0] + 1}) NA else mean(x)"

    def port(x):
        return np.nan if x[0] > X[0] + 1 else x.mean()

    first = np.flatnonzero(X[0] + 1 < FIRST)[0] + 1
    assert verdicts(compare_tsboot(X, in_r, port, 50, **CALL)) == ["passed"] * 5
    assert f"replicate {first} is" in compare_tsboot(X, in_r, "mean", 50, **CALL)[1].closeness
    assert compare_tsboot(X, "mean", port, 50, **CALL)[1].closeness.endswith(f"replicate {first}")
