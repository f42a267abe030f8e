"""The time course: decoding in sliding windows."""
