"""Files and mail in, typed cells out. Nothing here imports pandas, so that worker processes start quickly."""
