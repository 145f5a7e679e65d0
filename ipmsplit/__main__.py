"""`python -m ipmsplit` is the `ipmsplit` command."""

from ipmsplit.cli.main import main

if __name__ == "__main__":
    main()
