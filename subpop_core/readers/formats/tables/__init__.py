"""Read text files, spreadsheets and other tables."""
