"""Sources to ruptures: geometry, recurrence and rupture sizes, as flat arrays."""
