"""The mixed-code search: pools and single lines, each read at its own time scales."""
