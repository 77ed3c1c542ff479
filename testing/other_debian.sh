#!/bin/bash
# Runs build.sh on another Debian, inside a folder that debootstrap fills on the first use.
set -euo pipefail

usage() {
  cat <<'TEXT'
usage: testing/other_debian.sh RELEASE FOLDER [ARGUMENT]...
As root. Copies the sources to FOLDER/barolag, and runs ./build.sh ARGUMENT... there.
  testing/other_debian.sh trixie /var/tmp/debian13 test
TEXT
}

if (($# < 2 || EUID != 0)); then
  usage >&2
  exit 2
fi
release=$1
root=$(realpath -m "$2")
shift 2
cd "$(dirname "${BASH_SOURCE[0]}")/.."

if [[ ! -e $root/barolag ]]; then
  if [[ -n $(ls -A "$root" 2>/dev/null) ]]; then
    echo "other_debian.sh: $root is not empty, and was not made by this script" >&2
    exit 2
  fi
  command -v debootstrap >/dev/null || {
    apt-get update -qq
    apt-get install -y -qq --no-install-recommends debootstrap debian-archive-keyring
  }
  debootstrap --variant=minbase "$release" "$root"
  mkdir "$root/barolag"
fi

# Only build/ is kept, and the sources keep their dates, so that a second build is short.
find "$root/barolag" -mindepth 1 -maxdepth 1 ! -name build -exec rm -r {} +
git ls-files -z --cached --others --exclude-standard |
  tar --create --null --files-from=- --ignore-failed-read | tar --extract -C "$root/barolag"
cp --dereference /etc/hosts /etc/resolv.conf "$root/etc"

# The mounts end with their namespace. The folder becomes a mount too, for the tests that make
# namespaces of their own.
# shellcheck disable=SC2016
unshare --mount bash -euc '
  mount --rbind "$0" "$0"
  for folder in dev proc sys; do mount --rbind "/$folder" "$0/$folder"; done
  exec chroot "$0" env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin /barolag/build.sh "$@"
' "$root" "$@"
