"""One offline page of maps and curves. `assets/` holds its markup, style and scripts."""
