"""The kinds of search: their contract, their list, and a folder each."""
