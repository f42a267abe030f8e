"""One view for each kind of result, which the page and the report share."""
