"""Read the output folders of spike sorters."""
