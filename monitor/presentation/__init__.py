"""The history and the wording that the screen and the report share. It imports no Qt."""
