"""What any statistical test needs: the design, folds, shuffles and corrections."""
