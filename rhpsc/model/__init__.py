"""From a hull's coefficients to one linear device."""
