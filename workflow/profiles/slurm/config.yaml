# A SLURM cluster with a shared file system. Needs `pip install snakemake-executor-plugin-slurm`.
# A site's own profile (--profile) still applies. Or copy this folder to set a partition or an account,
# or to change a rule's share.
executor: slurm
jobs: 50
rerun-incomplete: true
scheduler: greedy
latency-wait: 60
# default-resources: {slurm_partition: short, slurm_account: my-lab}
# The model's rules ask for 8 threads, 600 MB and 500 MB a thread, and an hour; the others for 2 GB and 15 minutes.
# To change that:
# set-threads: {annual: 16, tile: 16}
# set-resources: {annual: {mem_mb: 8000, runtime: 120}}
