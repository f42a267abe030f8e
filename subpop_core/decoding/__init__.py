"""Folds, shuffles, read-outs, and how well held-out trials were decoded."""
