# A laptop or one server. The model's rules set their own threads, memory and run time.
cores: all
rerun-incomplete: true
scheduler: greedy
resources:
  connections: 2
default-resources:
  mem_mb: 2000
  runtime: 15
