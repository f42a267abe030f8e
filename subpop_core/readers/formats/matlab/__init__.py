"""Read MATLAB's .mat files."""
