"""Text, sheets and other tables."""
