"""The sub-commands' arguments. Nothing here loads NumPy, so that --help is quick."""
