"""python -m plant_sim, the same as the plant-sim command."""

from pkgutil import resolve_name

# The command line is a layer above this package, so it is named here and not imported.
resolve_name("rhpsc.cli.plant_sim:main")()
