"""The hazard sums: arrays in, arrays out, with no files and no scheduler."""
