"""The gate behind `optassay check` and the pytest plug-in."""
