# This machine; `workers` sets how many cores.
name: local
