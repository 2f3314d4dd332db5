"""Proposals, their impact, and what an approved correction supersedes."""
