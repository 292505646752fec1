"""Runs the command line as ``python -m cranopt``."""

from cranopt.cli import main

if __name__ == "__main__":
    main()
