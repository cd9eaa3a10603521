"""The stages of a step. Each acts on all lanes, unless it says that it is for one walker."""
