"""Exported Newton systems, read back by SciPy."""

import numpy as np
import pytest
from scipy.io import mmread
from scipy.sparse import diags_array
from scipy.sparse.linalg import spsolve

import ipmsplit
from ipmsplit import InputError, OptionError, research


@pytest.fixture(scope="module")
def model():
    return ipmsplit.read("demo-flow24")


def vectors(folder, *names):
    return [mmread(folder / f"{name}.mtx").ravel() for name in names]


@pytest.mark.parametrize("method", ["pcxc", "direct"])
def test_the_exported_direction_solves_the_exported_system(model, tmp_path, method):
    settings = {"method": method, "switch_gap": 0.1, "cholesky_tol": 1e-8, "splitting_tol": 1e-8}
    usual = ipmsplit.solve(model, **settings)
    late = usual.switch_iteration or 5
    result = research.export(model, tmp_path, [1, late], **settings)
    assert (result.pcg_iterations, result.objective) == (usual.pcg_iterations, usual.objective)
    assert {path.name[:3] for path in tmp_path.glob("0*")} == {"001", f"{late:03}"}
    A = mmread(tmp_path / "A.mtx", spmatrix=False).tocsc()
    assert A.shape == (result.presolved_rows, result.presolved_columns)
    for at, role in [("001", "predictor"), (f"{late:03}", "corrector")]:
        parts = (f"{at}-{role}-{part}" for part in ("r", "rb", "rhs", "dx", "dy"))
        theta, r, rb, rhs, dx, dy = vectors(tmp_path, f"{at}-theta", *parts)
        assert A @ dx == pytest.approx(rb, abs=1e-6)
        assert dy @ A - dx / theta == pytest.approx(r, abs=1e-6)
        assert A @ (theta * (dy @ A)) == pytest.approx(rhs, abs=1e-6 * abs(rhs).max())
    if method == "pcxc":
        assert spsolve((A @ diags_array(theta) @ A.T).tocsc(), rhs) == pytest.approx(dy, abs=1e-6)
        (basis,) = vectors(tmp_path, f"{late:03}-basis")
        assert np.linalg.matrix_rank(A[:, basis - 1].toarray()) == basis.size == A.shape[0]
        assert not (tmp_path / "001-basis.mtx").exists()


def test_an_earlier_export_is_replaced_and_nothing_else(model, tmp_path):
    (tmp_path / "mine.mtx").write_text("mine")
    research.export(model, tmp_path, [1], method="pcxc")
    result = research.export(model, tmp_path, [2, 999], method="pcxc")
    assert {path.name[:3] for path in tmp_path.glob("0*")} == {"002"}
    assert "iteration 999" in result.warnings[-1]
    (tmp_path / "A.mtx").write_text("mine")
    with pytest.raises(InputError, match=r"cannot export to .*A\.mtx"):
        research.export(model, tmp_path, [1], method="pcxc")
    assert (tmp_path / "A.mtx").read_text() == (tmp_path / "mine.mtx").read_text() == "mine"


def test_refusals(model, tmp_path):
    with pytest.raises(OptionError, match="whole numbers from 1"):
        research.export(model, tmp_path, [0])
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot export"):
        research.export(model, tmp_path / "file")
