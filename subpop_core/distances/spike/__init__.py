"""The SPIKE-distance, its variants, and the kernels that make them quick."""
