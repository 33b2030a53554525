"""Writes the files in this folder with NumPy and SciPy themselves."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

HERE = Path(__file__).parent
MATRIX = np.array([[1, 0, 2], [0, 0, 0], [3, 4, 0], [0, 5, 6]], dtype=float)
CUBE = np.arange(24.0).reshape(2, 3, 4)
TYPES = ["f8", "f4", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"]


def write_mat() -> None:
    variables: dict[str, Any] = {code: MATRIX.astype(code) for code in TYPES}
    variables |= {
        "sparse": scipy.sparse.csc_matrix(MATRIX),
        "logical": MATRIX > 0,
        "sparse_logical": scipy.sparse.csc_matrix(MATRIX > 0),
        "cube": CUBE,
        "scalar": np.int16(-7),
        "nothing": np.zeros((0, 0)),
        "title": "made up",
        "names": np.array(["a", "b", "a", "b"], dtype=object),
        "record": {"a": MATRIX},
        "roots": MATRIX * 1j,
    }
    scipy.io.savemat(HERE / "plain.mat", variables)
    scipy.io.savemat(HERE / "compressed.mat", variables, do_compression=True)
    scipy.io.savemat(HERE / "version4.mat", {"X": MATRIX}, format="4")


def write_npz() -> None:
    arrays: dict[str, Any] = {code: MATRIX.astype(code) for code in TYPES}
    arrays |= {
        "f2": MATRIX.astype("f2"),
        "big": MATRIX.astype(">i4"),
        "fortran": np.asfortranarray(MATRIX.astype(">f8")),
        "logical": MATRIX > 0,
        "cube": CUBE,
        "fortran_cube": np.asfortranarray(CUBE),
        "scalar": np.int16(-7),
        "nothing": np.zeros((0, 0)),
        "title": "made up",
        "names": np.array(["a", "b", "a", "b"], dtype=object),
        "record": np.zeros(4, dtype=[("a", "f8"), ("shape", "i4")]),
        "roots": MATRIX * 1j,
    }
    np.savez(HERE / "plain.npz", **arrays)
    np.savez_compressed(HERE / "compressed.npz", **arrays)
    with open(HERE / "version3.npy", "wb") as file:
        np.lib.format.write_array(file, MATRIX, version=(3, 0))


def write_sparse() -> None:
    csr = scipy.sparse.csr_matrix(MATRIX)
    # Out of order, with an entry in two parts, a stored zero and two that cancel.
    values = [6, 5, 1.5, 4, 3, 2, -0.5, 0, 9, -9]
    rows, columns = [3, 3, 0, 2, 2, 0, 0, 1, 1, 1], [2, 1, 0, 1, 0, 2, 0, 0, 2, 2]
    for name, matrix in {
        "csr": csr,
        "csc": csr.tocsc().astype("i2"),
        "coo": scipy.sparse.coo_matrix((values, (rows, columns))),
        "bsr": csr.tobsr(blocksize=(2, 3)),
        "dia": csr.todia(),
    }.items():
        scipy.sparse.save_npz(HERE / f"{name}.npz", matrix, compressed=name != "csr")


if __name__ == "__main__":
    write_mat()
    write_npz()
    write_sparse()
