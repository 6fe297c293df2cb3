"""The comparisons behind docs/verification.md. The tests and scripts/verify both run them."""
