# A laptop or one server. The rules set their own threads, memory and run time.
cores: all
rerun-incomplete: true
scheduler: greedy
