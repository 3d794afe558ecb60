"""`make evidence`. The figures and their method are in docs/evidence.md."""
