"""`analyze`: recordings in, a folder of results for each out."""
