"""The figures of a test, gathered a block of samples at a time so that memory stays flat."""
