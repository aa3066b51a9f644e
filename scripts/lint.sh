#!/bin/bash
# Runs the linters over the given files, or over every tracked file. Needs a finished build/.
set -euo pipefail
cd "$(dirname "$0")/.."

if [ $# -gt 0 ]; then files=$(printf '%s\n' "$@"); else files=$(git ls-files); fi
failed=0

# check PATTERN EXCLUDED COMMAND...
check() {
    local pattern=$1 excluded=$2
    shift 2
    { grep -E "$pattern" <<<"$files" || true; } | { grep -Ev "$excluded" || true; } |
        xargs -r "$@" || failed=1
}

# shellcheck disable=SC2317 # xargs calls it
tidy() {
    clang-tidy -p build --quiet --extra-arg=-Wno-unknown-warning-option "$@" 2>&1 |
        { grep -v 'warnings\? generated' || true; }
    return "${PIPESTATUS[0]}"
}
export -f tidy

check '\.[ch]$' '^$' clang-format --dry-run --Werror
# shellcheck disable=SC2016 # the inner shell expands its own arguments
check '\.c$' '^$' -P "$(nproc)" -n 8 bash -c 'tidy "$@"' tidy
check '\.(sh|bash)$|^\.ci/run$' '^$' shellcheck
check '\.py$' '^$' flake8 --max-line-length 100
check '\.py$' '^tests/' mypy --strict --no-error-summary
python3 scripts/layers.py build || failed=1
exit "$failed"
