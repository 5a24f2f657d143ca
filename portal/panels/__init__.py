"""Tables and panels that several pages share."""
