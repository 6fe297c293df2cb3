"""What `hazmap catalog` writes and prints."""
