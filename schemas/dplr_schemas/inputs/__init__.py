"""Read a case in any supported format: a reader yields tables, which are checked and made into arrays."""

from dplr_schemas.inputs.loading import Loaded, load_case, read_case

__all__ = ["Loaded", "load_case", "read_case"]
