"""Measurements: from a request, through batches on threads or workers, to estimates with errors and files."""
