"""Wave spectra and their realisations."""
