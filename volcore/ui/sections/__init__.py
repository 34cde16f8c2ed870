"""The parts of the Overview, and those that several pages share."""
