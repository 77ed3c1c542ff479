#!/bin/bash
# Runs a case across two hosts, which are network namespaces joined by a virtual cable, and compares
# it with the same ranks on one host. It needs root, and leaves nothing behind.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
[[ ${1:-} == inside ]] || exec unshare --net --uts --pid --fork --mount-proc "$0" inside

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
hostname first
unshare --net --uts sh -c "hostname second; touch $folder/ready; exec sleep infinity" &
second=$!
until [[ -e $folder/ready ]]; do sleep 0.05; done
ip link add cable type veth peer name cable netns "$second"
wire='ip link set lo up; ip link set cable up; ip address add dev cable'
sh -c "$wire 10.13.0.1/24"
nsenter --target "$second" --net sh -c "$wire 10.13.0.2/24"

# In place of ssh.
cat >"$folder/agent" <<END
#!/bin/sh
shift
exec nsenter --target $second --net --uts sh -c "\$*"
END
chmod +x "$folder/agent"

run() {
  mpirun --allow-run-as-root --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 \
    --mca plm_rsh_agent "$folder/agent" -n 4 --host "$2" \
    sh -c "hostname >>$folder/$1.hosts; exec \"\$@\"" sh "$root/build/bin/barolag" run \
    "$root/examples/cases/pillars.ini" --set initial.particles=4000 --set time.end=1 \
    --set output.frames=2 --threads 1 --output "$folder/$1"
}
run together 10.13.0.1:4
run apart 10.13.0.1:2,10.13.0.2:2
[[ $(sort -u "$folder/apart.hosts" | xargs) == "first second" ]]
cmp "$folder/together/final.csv" "$folder/apart/final.csv"
echo "Two hosts gave the same bytes as one."
