#!/usr/bin/env bash
# Splits an experiment over eight whole machines:
#   sbatch configs/slurm-array.sh configs/numa-server.toml results/server
# and when all have finished:
#   bway report results/server/shard-* --out results/server/all
# A task that is requeued or submitted again takes up where it stopped. Keep the array starting at 1.
#SBATCH --job-name=bway
#SBATCH --array=1-8
#SBATCH --nodes=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=01:00:00
#SBATCH --requeue
set -euo pipefail
config="${1:?name a config}"
out="${2:?name a folder for the results}"

bway run "$config" --resume --out "$out/shard-$SLURM_ARRAY_TASK_ID" \
    --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_MAX}"
