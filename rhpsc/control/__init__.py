"""The controller around its ticks: runs, orders, and the requests for plans."""
