"""From the parameters to the tick's gains. Nothing here runs on the tick."""
