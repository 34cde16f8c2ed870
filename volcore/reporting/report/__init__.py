"""A study written up to hand over, as a web page or a workbook."""
