"""Earthquake catalogs to rate grids, one step a module."""
