"""The read-outs, and how well they decode held-out trials."""
