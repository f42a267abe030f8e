"""Groups of neurons side by side: areas, sessions, cell types."""
