"""Scripts that make the project's own files: hulls, pictures and pages of the manual."""
