"""One tick, from a sample to a command. It is compiled, and allocates nothing."""
