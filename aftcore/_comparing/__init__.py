"""The trial's own result: the arms' curves, their test and ratios, standardised curves and subgroups."""
