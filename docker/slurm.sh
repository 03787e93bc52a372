# shellcheck shell=bash
# The part of docker/test that uses Slurm. It runs as it is sourced, on the three live nodes.
: "${root:?}" "${scratch:?}" "${node1:?}" "${cases:?}" "${hump:?}"

say "Running under srun"
# shellcheck disable=SC2016 # the node's shell expands it
wait_until '[[ $(sinfo --noheader --states idle --format %D) == 3 ]]'
quietly on_node1 srun --nodes 3 "${hump[@]}" --out launched
require_bits_of_one_rank launched 3

say "Submitting the manual's job, for a case that has no end in sight"
# Usage: write_case END
write_case() {
    sed -e 's/^cells = .*/cells = [45, 15]/' -e "s/^end = .*/end = $1/" -e 's/^times = .*/every = 0.1/' \
        cases/paper/hump.toml | docker exec --interactive "$node1" bash -c 'mkdir -p bay; cat >bay/case.toml'
}
write_case 100
sed -n '/^#!\/bin\/bash/,/^```/p' docs/cluster.md | sed '$d' | docker exec --interactive "$node1" bash -c 'cat >job.sh'
quietly on_node1 env SBATCH_TIMELIMIT=1 sbatch job.sh
wait_until 'squeue --noheader --states running | grep -q .'
on_node1 scontrol update 'nodename=node[1-3]' state=drain reason=test
wait_until 'squeue --noheader --states pending | grep -q . || ! squeue --noheader | grep -q .'
[[ $(figure bay/out status) == stopped && $(figure bay/out ranks) == 3 ]] ||
    die "the first job did not stop at its wall limit on three nodes: $(on_node1 bash -c 'cat slurm-*.out')"

say "Letting it go on to an end, on two nodes"
write_case "$(figure bay/out time | awk '{ printf "%.1f", int(10 * $1) / 10 + 0.2 }')"
on_node1 scontrol update 'nodename=node[1-2]' state=resume
wait_until '! squeue --noheader | grep -q .'
on_node1 scontrol update nodename=node3 state=resume
on_node1 bash -c 'grep -h "going on from" slurm-*.out' || die "no job went on from the checkpoint"
quietly on_node1 shoalmesh run bay/case.toml --out unbroken
require_bits_of_one_rank bay/out 2 unbroken

say "Running the scaling study under both launchers"
# The study runs here, and names this machine's program and cases. The nodes have their own.
cat >"$scratch/on-node1" <<END
#!/usr/bin/env bash
words=("\${@/#\$SHOALMESH/shoalmesh}")
exec docker exec $node1 bash -c 'umask 0; exec "\$@"' bash "\${words[@]/#"$root/cases"/$cases}"
END
chmod +x "$scratch/on-node1"
on_node1 bash -c 'printf "%s slots=1\n" node{1,2,3} >hosts'
for launcher in 'srun' 'mpirun --hostfile hosts'; do
    (umask 0 && quietly scripts/scaling --ranks 1,3 --triangles 1200 --per-rank 400 --steps 4 \
        --launcher "$scratch/on-node1 $launcher -n {ranks}" --out "$scratch/shared")
    for study in strong weak; do
        [[ $(cut -d, -f1 "$scratch/shared/$study.csv" | xargs) == "ranks 1 3" ]] || die "no $study study under $launcher"
        rm "$scratch/shared/$study.csv"
    done
done
