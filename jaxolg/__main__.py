"""`python -m jaxolg` is the `jaxolg` command."""

from jaxolg.cli.main import main

if __name__ == "__main__":
    main()
