"""What a finished run is written out as: one module for each product."""
