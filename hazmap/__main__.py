"""`python -m hazmap`."""

from hazmap.cli import main

if __name__ == "__main__":
    main()
