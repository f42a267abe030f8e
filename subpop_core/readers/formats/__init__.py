"""One module or folder a format. catalog.py lists them."""
