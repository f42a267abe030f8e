"""Errors, argument checks and wording, which everything else draws on."""
