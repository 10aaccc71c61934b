#!/bin/bash
# Fuzzes each parser for SECONDS of CPU time, under AddressSanitizer:
#   fuzz/run.sh SECONDS [PARSER]...
# Inputs gather in target/fuzz/PARSER, and findings in target/fuzz/findings.
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:?usage: fuzz/run.sh SECONDS [PARSER]...}
shift
[[ $# -gt 0 ]] || set -- cb-data rrc nr-rrc s1ap ngap sbcap cap srsran ocudu sigmf wav capture state paging-blocks c-abi case phone-lines
out=target/fuzz
mkdir -p $out/findings

# The sanitizer is an unstable flag, though its runtime comes with the stable compiler. Naming the
# target keeps the flags from build scripts and macros.
optimised=()
for crate in crates/*; do optimised+=(--config "profile.dev.package.warncast-${crate#*/}.opt-level=1"); done
for crate in phy phy-common phy-nr; do optimised+=(--config "profile.dev.package.warncast-$crate.opt-level=1"); done
program=$(RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Zsanitizer=address RUSTC_WORKSPACE_WRAPPER=$PWD/fuzz/instrument.sh \
    cargo test --package warncast-fuzz --no-run "${optimised[@]}" --target-dir $out/build \
    --target "$(rustc --print host-tuple)" --features libfuzzer --test parsers 2>&1 | tee >(cat >&2) |
    sed -n 's/^ *Executable .*(\(.*\))$/\1/p')
python3 fuzz/seeds.py "${WARNCAST:-target/release/warncast}" $out

# In memory, since the state file is synced to disk at every input.
scratch=$(mktemp -d -p /dev/shm)
trap 'rm -rf "$scratch"' EXIT
failed=0
for parser in "$@"; do
    mkdir -p "$out/$parser"
    status=0
    # The braces also catch the shell's own word of the signal.
    { (
        ulimit -S -c 0 -t "$seconds"
        PARSER=$parser SCRATCH=$scratch exec "$program" "$out/$parser" -max_len=16384 -timeout=30 \
            -rss_limit_mb=1024 -malloc_limit_mb=150 -artifact_prefix="$out/findings/$parser-"
    ); } 2>"$out/$parser.log" || status=$?
    # The limit on CPU time ends a run without findings, by SIGXCPU.
    verdict=clean
    [[ $status == $((128 + $(kill -l XCPU))) ]] || { verdict=FOUND && failed=1; }
    echo "$parser: $verdict; $(grep '^#' "$out/$parser.log" | tail -n 1 | awk '{ print substr($1, 2), "inputs,", $4, "edges" }')"
done
exit $failed
