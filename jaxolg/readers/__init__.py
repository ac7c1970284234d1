"""Publishers' files as tidy tables: population, life tables and accounts."""
