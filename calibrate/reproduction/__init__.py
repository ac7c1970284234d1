"""Setting a base year beside its table, and fitting it until the two agree."""
