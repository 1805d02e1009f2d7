"""Testing the papers' claims, and writing REPORT.md."""
