"""Each file format has a module or a folder here, and catalog.py lists them."""
