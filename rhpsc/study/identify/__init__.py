"""From a tank test's record to a scenario's keys. The fits themselves are in rhpsc.identify."""
