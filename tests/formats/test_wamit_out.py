import numpy as np

from rhpsc.formats.hydrodynamics import read_hydrodynamics

OUT = """\
 Gravity:     10.0    Length scale:        2.0
 XBODY =    0.0
 Volumes (VOLX,VOLY,VOLZ):   3.0  3.1  9.0
 C(3,3),C(3,4),C(3,5):   7.0  0.0  0.5
 C(4,4),C(4,5),C(4,6):   1.0  0.0  0.0
        C(5,5),C(5,6):        4.0  0.25
 Wave period = zero
     I     J         A(I,J)
     3     3   0.5
 Wave period (sec) =  6.283185307
     I     J         A(I,J)         B(I,J)
     3     3   1.0  2.0
     5     5   3.0  4.0
     6     6   1.0  0.0

    DIFFRACTION EXCITING FORCES AND MOMENTS
  Wave Heading (deg) :      0
     I     Mod[Xh(I)]     Pha[Xh(I)]
     3   1.0   90
     5   1.0   0
     6   0.0   0
"""


def test_each_rotation_takes_one_more_length_scale(tmp_path):
    (tmp_path / "h.out").write_text(OUT)
    hydro = read_hydrodynamics(tmp_path / "h.out", 1000)
    assert hydro.dofs == ("Heave", "Pitch", "Yaw")
    np.testing.assert_allclose(hydro.added_mass[0].diagonal(), [8e3, 96e3, 32e3])
    np.testing.assert_allclose(hydro.damping[0].diagonal(), [16e3, 128e3, 0])
    np.testing.assert_allclose(hydro.excitation[0], [4e4j, 8e4, 0], atol=1e-6)
    assert hydro.added_mass_infinite[0, 0] == 4e3
    assert hydro.mass[0, 0] == 3100


def test_the_restoring_matrix_is_mirrored_but_for_yaw(tmp_path):
    (tmp_path / "h.out").write_text(OUT)
    stiffness = read_hydrodynamics(tmp_path / "h.out", 1000).stiffness
    np.testing.assert_allclose(stiffness / 4e4, [[7, 1, 0], [1, 16, 1], [0, 0, 0]])
