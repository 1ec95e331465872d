"""What the flows show in Prefect's UI. None of it is part of the record."""
