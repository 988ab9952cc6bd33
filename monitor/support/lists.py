"""Lists as users type them, in an option or in a form."""


def names(text: str | None) -> tuple[str, ...]:
    """The members of a list written A,B."""
    return tuple(name.strip() for name in (text or "").split(",") if name.strip())
