#!/bin/bash
# Installs the missing Debian packages, builds into build/, and runs the demo, tests or linters.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

usage() {
  cat <<'END'
usage: ./build.sh [demo | test | lint] [-DOPTION=VALUE]...
  (nothing)   install missing Debian packages, configure, and build into build/
  demo        the same, then run an example in situ, and make its movie
  test        the same, then run the tests; BAROLAG_THOROUGH=1 adds the long ones
  lint        the same, then run the linters
Options go to CMake. -DBAROLAG_PARAVIEW=OFF builds the solver alone, without ParaView's packages.
-DBAROLAG_GDAL=OFF leaves out GDAL, and with it GeoTIFF, NetCDF, GeoJSON and shapefiles.
-DBAROLAG_MPI=OFF leaves out MPI and PETSc.
END
}

solver_packages=(build-essential cmake ninja-build pkgconf libqhull-dev libgsl-dev
  libmuparser-dev libgeos-dev zlib1g-dev libdeflate-dev libcmocka-dev python3 python3-numpy)
paraview_packages=(paraview paraview-dev python3-paraview libdouble-conversion-dev libpython3-dev
  libopenmpi-dev libxcb1-dev xvfb xauth libgl1-mesa-dri)
test_packages=(python3-matplotlib python3-meshio python3-venv python3-pip python3-setuptools
  python3-wheel iproute2 file)
lint_packages=(git clang-format clang-tidy libomp-dev flake8 mypy shellcheck)

install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian: install the equivalents of $*"
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing missing packages: ${missing[*]}"
  if ((EUID != 0)); then
    command -v sudo >/dev/null || {
      echo "build.sh: there is no sudo; as root, run: apt-get install ${missing[*]}" >&2
      exit 1
    }
    as_root=(sudo)
  fi
  "${as_root[@]}" apt-get update -qq </dev/null
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" </dev/null
}

run_demo() {
  local output=build/demo
  build/bin/barolag run examples/cases/lens.ini --movie --catalyst examples/catalyst/lens.py \
    --set output.channels=none --output "$output" --overwrite
  cat <<END

The picture:  $PWD/$output/lens.png
The movie:  $PWD/$output/movie.mp4
The tutorial for this case:  $PWD/doc/tutorials/first-run.md
The solver inside ParaView:  PV_PLUGIN_PATH=$PWD/build/lib/barolag/paraview paraview
END
}

action=build
options=()
with_paraview=true
gdal=ON
mpi=ON
for argument in "$@"; do
  case $argument in
  demo | test | lint) action=$argument ;;
  -DBAROLAG_PARAVIEW=OFF) with_paraview=false ;;
  -DBAROLAG_GDAL=OFF) gdal=OFF ;;
  -DBAROLAG_MPI=OFF) mpi=OFF ;;
  -D*) options+=("$argument") ;;
  -h | --help) usage && exit 0 ;;
  *)
    echo "build.sh: unknown argument '$argument'" >&2
    usage >&2
    exit 2
    ;;
  esac
done

packages=("${solver_packages[@]}")
if $with_paraview; then
  packages+=("${paraview_packages[@]}")
  test_packages+=(xdotool ffmpeg)
  options+=(-DBAROLAG_PARAVIEW=ON)
elif [[ $action == demo ]]; then
  echo "build.sh: the demo needs ParaView" >&2
  exit 2
else
  options+=(-DBAROLAG_PARAVIEW=OFF)
fi
options+=("-DBAROLAG_GDAL=$gdal" "-DBAROLAG_MPI=$mpi")
[[ $mpi == OFF ]] || packages+=(libopenmpi-dev openmpi-bin libpetsc-real-dev)
if [[ $gdal == ON ]]; then
  packages+=(libgdal-dev)
  test_packages+=(gdal-bin)
fi
[[ $action != demo ]] || packages+=(ffmpeg)
[[ $action != test ]] || packages+=("${test_packages[@]}")
[[ $action != lint ]] || packages+=("${test_packages[@]}" "${lint_packages[@]}")
install_missing "${packages[@]}"
if $with_paraview; then
  # ParaView's buttons are blank without the SVG plugin of its own Qt.
  case $(dpkg-query -W -f '${Depends}' paraview 2>/dev/null) in
  *libqt6*) install_missing qt6-svg-plugins ;;
  *libqt5*) install_missing libqt5svg5 ;;
  esac
fi

[[ -f build/CMakeCache.txt ]] || options+=(-G Ninja)
cmake -S . -B build --log-level=WARNING "${options[@]}"
cmake --build build --parallel "$(nproc)"

case $action in
build) echo "Built build/bin/barolag. Try ./build.sh demo." ;;
demo) run_demo ;;
lint) .ci/lint ;;
test) ctest --test-dir build --parallel "$(nproc)" --output-on-failure --no-label-summary ;;
esac
