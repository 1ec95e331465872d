"""The command that solves many variants."""

import typer

commands = typer.Typer()
