table: table_s2  # in data/literature/
with_ours: false
