"""The settings: their schema, the limits that follow from them, and the user's folders."""
