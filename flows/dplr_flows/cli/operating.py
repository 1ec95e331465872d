"""The commands that run day after day."""

import typer

commands = typer.Typer()
