"""From a job to a store of curves: sites, tiles, workers and resuming."""
