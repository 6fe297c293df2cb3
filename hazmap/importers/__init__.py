"""Other programs' models, as hazmap jobs."""
