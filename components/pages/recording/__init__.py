"""The page of one recording: the question asked of it, and the analyses that answer that."""
