"""Studies of the Bonn segments (Andrzejak et al., 2001, Phys. Rev. E 64:061907)."""
