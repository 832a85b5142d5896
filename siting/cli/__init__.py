"""The command line: flags in, one API call, text out."""

from siting.cli.app import main

__all__ = ["main"]
