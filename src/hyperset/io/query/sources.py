from hyperset.io.formats.choose import open_table

open_source = open_table
