"""Every read and write. One table reader (`reader.read_table`) serves every kind of table."""
