"""What people read: workbook, page, statements and explanations."""
