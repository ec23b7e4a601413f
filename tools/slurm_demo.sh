#!/usr/bin/env bash
# Run the demo through the SLURM profile on a one-node cluster that listens on loopback only, then stop the cluster.
#
#   apt-get install --no-install-recommends slurmctld slurmd slurm-client munge
#   pip install ".[slurm]"
#   tools/slurm_demo.sh [snakemake options]    # as root, with `redtop` on the path; results go to ./redtop-demo
set -euo pipefail

cluster=$(mktemp -d)
chmod 755 "$cluster"
daemons=()
stop() {
    scancel --user "$(id -un)" 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$cluster"
}
trap stop EXIT

export SLURM_CONF=$cluster/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=redtop
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$(id -un)
AuthInfo=socket=$cluster/munge.socket
StateSaveLocation=$cluster/state
SlurmdSpoolDir=$cluster/spool
SlurmctldPidFile=$cluster/slurmctld.pid
SlurmdPidFile=$cluster/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
# There is no accounting database, so Snakemake asks squeue, which must remember finished jobs.
MinJobAge=43200
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(free -m | awk '/^Mem/ {print $2}')
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
mkdir "$cluster/state" "$cluster/spool" "$cluster/bin"

# Snakemake clears SLURM_CONF inside a job, and without it these commands would look for another cluster.
for tool in sacct sbatch scancel scontrol sinfo squeue srun; do
    printf '#!/bin/sh\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v $tool)" >"$cluster/bin/$tool"
done
chmod +x "$cluster"/bin/*
PATH=$cluster/bin:$PATH

mungekey --create --keyfile "$cluster/munge.key"
munged --foreground --key-file "$cluster/munge.key" --socket "$cluster/munge.socket" \
    --pid-file "$cluster/munge.pid" --seed-file "$cluster/munge.seed" &>"$cluster/munged.log" &
daemons+=($!)
sleep 1
slurmctld -D &>"$cluster/slurmctld.log" &
daemons+=($!)
slurmd -D -N localhost &>"$cluster/slurmd.log" &
daemons+=($!)

for _ in {1..30}; do
    [[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]] && ready=yes && break
    sleep 1
done
[[ ${ready:-} ]] || { tail "$cluster"/*.log; echo "SLURM did not start" >&2; exit 1; }

redtop demo --workflow-profile slurm --max-threads "$(nproc)" --slurm-status-command squeue --slurm-no-account \
    --slurm-init-seconds-before-status-checks 5 --seconds-between-status-checks 3 "$@"
echo "SLURM's jobs by final state:"
squeue --states all --noheader --format %T | sort | uniq -c
