"""The output folders of spike sorters."""
