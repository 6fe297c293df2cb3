"""The same sources in hazmap and in OpenQuake."""
