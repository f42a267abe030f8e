"""Signs that a recording, and not a stimulus, made the trials differ. NumPy alone, for `info`."""
