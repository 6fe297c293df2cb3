"""How two sets of hazard maps differ, and why."""
