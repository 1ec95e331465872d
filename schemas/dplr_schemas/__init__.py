"""Every file contract: input tables and their readers, NetCDF layouts, the run store."""
