"""`make evidence`. The figures and their method are in docs/evidence.md."""

from frisson.process.command_line import use_one_blas_thread

use_one_blas_thread()
