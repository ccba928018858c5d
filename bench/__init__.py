"""Benchmarks. Run each from the project's root, as python -m bench.NAME."""

from rhpsc.process.children import use_one_blas_thread

use_one_blas_thread()
