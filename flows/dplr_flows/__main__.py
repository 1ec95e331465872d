"""`python -m dplr_flows` is the `dplr` command."""

from dplr_flows.cli import main

main()
