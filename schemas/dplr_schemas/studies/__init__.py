"""The files of a study: the load scenarios that it reads, and the results that it keeps."""
