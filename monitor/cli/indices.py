"""The `indices` command."""


def indices() -> None:
    """List the indices that can be computed, plotted and given limits."""
    from monitor.engine.indices import INDICES

    width = max(map(len, INDICES))
    for standard, title in ((True, "Always computed:"), (False, "With --indices:")):
        print(title)
        for index in INDICES.values():
            if index.standard == standard:
                scale = f"{index.range[0]:g} to {index.range[1]:g} {index.unit}".strip()
                print(f"  {index.name:{width}}  {index.help} [{scale}; {index.window_s:g} s]")
