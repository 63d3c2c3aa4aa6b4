"""`python -m geodist` is the command line."""

from geodist.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
