#!/usr/bin/env bash
# Splits an experiment over eight whole machines. Arguments after the config and the folder go to `bway run`.
#   sbatch configs/slurm-array.sh configs/numa-server.toml results/server
# To take up one shard where it stopped, and to merge when all have finished:
#   sbatch --array=3 configs/slurm-array.sh configs/numa-server.toml results/server
#   bway report results/server/shard-* --pool-hosts --out results/server/all
# The first array, 1-N, records N in the folder as the number of shards. SHARDS=n overrides it.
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
shift 2
declare -i index="${SLURM_ARRAY_TASK_ID:?submit this script with sbatch, as an array}"
record="$out/shards.txt"

refuse() {
    echo "slurm-array.sh: $*" >&2
    exit 2
}

shards="${SHARDS:-}"
[[ "$shards" =~ ^([1-9][0-9]*)?$ ]] || refuse "SHARDS must be a whole number from 1 up, not '$shards'"
if [[ ! -e "$record" ]]; then
    [[ -n "$shards" ]] || ((SLURM_ARRAY_TASK_MIN == 1 && SLURM_ARRAY_TASK_COUNT == SLURM_ARRAY_TASK_MAX)) ||
        refuse "$out has no record of the number of shards, and this array is not 1-N;" \
            "submit it with --array=1-N, or give the number as in: SHARDS=8 sbatch --array=$index ..."
    # Tasks start at once. A link is made whole or not at all and replaces nothing, even on NFS.
    mkdir -p "$out"
    draft="$record.$SLURM_JOB_ID"
    echo "${shards:-$SLURM_ARRAY_TASK_MAX}" >"$draft"
    ln "$draft" "$record" 2>/dev/null || mv -n "$draft" "$record" 2>/dev/null || true
    rm -f "$draft"
fi
[[ -n "$shards" ]] || shards="$(<"$record")"
[[ "$shards" =~ ^[1-9][0-9]*$ ]] || refuse "$record is damaged; write the number of shards in it"
((1 <= index && index <= shards)) ||
    refuse "$out has shards 1 to $shards, and no $index; keep --array within those, or name a new folder"

exec bway run "$config" --resume --out "$out/shard-$index" --shard "$index/$shards" "$@"
