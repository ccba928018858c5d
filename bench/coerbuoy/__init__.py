"""COERbuoy1, the public nonlinear benchmark of Maynooth's Centre for Ocean Energy Research."""
