"""The commands that write HTML."""

import typer

commands = typer.Typer()
