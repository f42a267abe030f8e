"""From files to a Recording: formats/ open them, shapes/ find the trains, trials/ cut them."""
