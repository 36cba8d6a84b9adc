"""Running networks of timed automata."""
