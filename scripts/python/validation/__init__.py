"""Compares shoalmesh with exact solutions, laboratory experiments and surveyed floods."""
