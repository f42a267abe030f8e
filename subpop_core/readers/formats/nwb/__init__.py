"""Read the units table and the tables of trials of an NWB 2 file. Nothing else is loaded."""
