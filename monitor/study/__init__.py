"""Validation, training and research methods. Nothing at the bedside imports this package."""
