"""NWB 2: the units table and the tables of trials. Nothing else is loaded."""
