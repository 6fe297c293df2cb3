"""Ground-motion relations: one module per paper."""
