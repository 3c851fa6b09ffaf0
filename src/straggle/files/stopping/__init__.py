"""Users' tables of stopping powers."""
