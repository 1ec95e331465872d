"""Many variants of one case, solved side by side. Only `flow` knows Prefect."""
