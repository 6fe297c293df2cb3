"""What figures and pages share: projections, lines and colour scales. It imports no plotting library."""
