"""Read recordings in the DANDI Archive in place. Nothing else in Subpop fetches anything."""
