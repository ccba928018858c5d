import h5py
import numpy as np
from scipy.io import savemat

from rhpsc.formats.matlab import read_matlab


def test_a_structs_vectors_and_its_step_make_a_table(tmp_path):
    motion = np.arange(40.0).reshape(20, 2)
    test = {"Ts": 0.5, "x": motion, "force": np.ones(20), "other": np.ones(11), "gains": [1, 2]}
    savemat(tmp_path / "t.mat", {"test": test})
    table = read_matlab(tmp_path / "t.mat")
    assert table.names == ["time", "x_1", "x_2", "force"]
    assert table.values[-1].tolist() == [9.5, 38, 39, 1]


def test_version_7_is_hdf5_behind_a_header(tmp_path):
    with h5py.File(tmp_path / "t.mat", "w", userblock_size=512) as file:
        file["#refs#/a"] = np.arange(20.0)[None]
        file["test/force"] = np.array([[file["#refs#/a"].ref]], h5py.ref_dtype)
    with (tmp_path / "t.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3")
    table = read_matlab(tmp_path / "t.mat")
    assert (table.names, table.values.shape) == (["force"], (20, 1))
