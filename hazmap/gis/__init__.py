"""Vector and raster files, and the geometry that they need."""
