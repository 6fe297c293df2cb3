"""YAML to typed, validated objects."""
