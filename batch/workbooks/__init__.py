"""All Excel writing. Each writer returns a workbook's bytes, and only `batch.output` touches the disk."""
