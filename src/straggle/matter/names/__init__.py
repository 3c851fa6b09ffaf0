"""What users type for a material: names, jargon, formulas and mixtures."""
