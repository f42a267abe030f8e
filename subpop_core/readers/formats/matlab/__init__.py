"""MATLAB files, and whatever else is a tree of named arrays."""
