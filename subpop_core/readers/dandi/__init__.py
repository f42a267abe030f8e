"""Recordings in the DANDI Archive, read in place. Nothing else in Subpop fetches anything."""
