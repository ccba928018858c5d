"""Receding-horizon planning, for N dofs and M PTOs. `planners.make_planner` is the way in.

A plan depends on its request alone: a planner keeps nothing from one plan to the next.
"""
