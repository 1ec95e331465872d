"""The pipeline, its command line and its Prefect flows."""
