"""Files to and from named grids of cells that know their address."""
