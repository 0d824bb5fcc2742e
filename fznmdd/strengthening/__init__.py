"""Posting what analysis and the subsolvers have deduced, which makes the engine stronger."""
