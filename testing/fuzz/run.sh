#!/bin/bash
# Fuzzes parsers under ASan and UBSan: run.sh SECONDS [NAME]...
# The names are those of the folders in seeds/; with none, every parser has its turn.
# Needs clang, libclang-rt-dev and libomp-dev. Findings and corpora stay in build-fuzz/.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
build=$here/../../build-fuzz
seconds=${1:?usage: run.sh SECONDS [NAME]...}
shift
names=("$@")
if [ ${#names[@]} -eq 0 ]; then mapfile -t names < <(ls "$here/seeds"); fi

cmake -S "$here/../.." -B "$build" -G Ninja --log-level=WARNING -DCMAKE_C_COMPILER=clang \
  -DCMAKE_BUILD_TYPE=Fuzz -DCMAKE_C_FLAGS_FUZZ="-O1 -fsanitize=fuzzer-no-link" \
  -DBAROLAG_SANITIZE=ON -DBAROLAG_FUZZ=ON
for name in "${names[@]}"; do
  cmake --build "$build" --target "fuzz_$name"
  mkdir -p "$build/corpus/$name"
  "$build/testing/fuzz/fuzz_$name" -max_total_time="$seconds" -timeout=60 -max_len=4096 \
    -print_final_stats=1 -artifact_prefix="$build/$name-" "$build/corpus/$name" "$here/seeds/$name"
done
