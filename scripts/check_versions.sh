#!/usr/bin/env bash
# Does Subpop work beyond its pinned versions? Checks that other systems have wheels, then runs the
# tests on the oldest declared dependencies, and on Python 3.13 with the newest.
# CHECKS names some of "wheels oldest newest". Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

folder=${FOLDER:-$PWD/.ci/versions}
python3 -m venv "$folder/tools"
"$folder/tools/bin/pip" install --quiet uv
uv=("$folder/tools/bin/uv" --quiet)

wheels() {
  for system in x86_64-pc-windows-msvc aarch64-apple-darwin x86_64-apple-darwin; do
    for python in 3.11 3.13; do
      for source in requirements.txt "pyproject.toml --all-extras"; do
        # shellcheck disable=SC2086
        MACOSX_DEPLOYMENT_TARGET=13.0 "${uv[@]}" pip compile $source --only-binary :all: \
          --python-platform "$system" --python-version "$python" >/dev/null
      done
    done
    echo "Every requirement has a wheel for $system."
  done
}

tests_with() {
  local name=$1 python=$2 resolution=$3 place=$folder/$1
  shift 3
  "${uv[@]}" venv --clear --seed --python "$python" "$place"
  "${uv[@]}" pip compile pyproject.toml --extra all --python "$place" --resolution "$resolution" \
    --output-file "$place/product.txt" >/dev/null
  # The test tools, at whichever versions go with those.
  sed -n 's/==.*//p' requirements-dev.txt >"$place/tools.txt"
  "${uv[@]}" pip install --python "$place" -r "$place/product.txt" -r "$place/tools.txt" -e .
  echo "The $name dependencies, on Python $python:"
  export NUMBA_CACHE_DIR=$place/kernels
  "$place/bin/python" -c "from subpop_dashboard.workspace.queue.precompile import *; everything()"
  "$place/bin/pytest" -n 2 --dist loadfile --no-loadscope-reorder "$@"
}

for check in ${CHECKS:-wheels oldest newest}; do
  case $check in
    wheels) wheels ;;
    oldest) tests_with oldest 3.11 lowest-direct "$@" ;;
    newest) tests_with newest 3.13 highest "$@" ;;
    *) echo "There is no check named $check." >&2 && exit 2 ;;
  esac
done
