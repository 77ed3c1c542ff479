#!/bin/bash
# usage: keep.sh FOLDER COMMAND...
# Runs FOLDER/case.ini with a release's command, and keeps what cli/test_released.py needs: a
# checkpoint from past the middle of the run, and the tables, lists and maps of its end.
# A release's files never change once they are kept.
set -euo pipefail
folder=$1
shift
out=$(mktemp -d)
trap 'rm -r "$out"' EXIT

"$@" run "$folder/case.ini" --output "$out" --overwrite --threads 1
steps=$(tail -1 "$out/diagnostics.csv" | cut -d, -f1)
"$@" run "$folder/case.ini" --output "$out" --overwrite --threads 1 \
  --set "checkpoint.every=$((steps / 2 + 1))"
cp "$out/checkpoint.previous.bin" "$folder/checkpoint.bin"
rm "$out/initial.csv"
find "$out" -maxdepth 1 -regex '.*\.\(csv\|pvd\|vti\)' -exec cp {} "$folder" \;
