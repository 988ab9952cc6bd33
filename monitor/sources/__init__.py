"""Opens the SOURCE that a user names, and reads the references that lie beside it."""
