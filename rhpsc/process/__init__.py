"""Child processes, the pipes to them, and what the operating system offers."""
