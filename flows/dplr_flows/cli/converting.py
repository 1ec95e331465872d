"""The command that writes a case in the project's own format."""

import typer

commands = typer.Typer()
