table: table_s1  # in data/literature/
with_ours: true
