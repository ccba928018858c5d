"""Whole jobs, such as a run or a sweep. Results are typed, and nothing is printed."""
