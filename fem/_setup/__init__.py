"""Setting a problem up: where the walker starts, how far it gets, and what has to be solved for."""
