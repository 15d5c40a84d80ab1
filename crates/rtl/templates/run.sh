#!/bin/sh
# «origin»
#
# Usage: sh run.sh [verilator|icarus]. Exits 0 only if each testbench prints its PASS line.
# A run that takes more than TIMEOUT seconds (default 600) fails.
set -eu
bundle=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d /tmp/srfix.XXXXXX)
trap 'rm -rf "$work"' EXIT
cd "$work"
ln -s "$bundle" bundle
sources="«sources|join(" ")»"

# A simulator may exit 0 after a failed assertion, so its log is read too.
passes() {
    if command -v timeout >/dev/null; then set -- timeout "${TIMEOUT:-600}" "$@"; fi
    "$@" +vectors=bundle/vectors.hex >log 2>&1 && grep -q '^PASS' log &&
        ! grep -qE '%Error|%Fatal|ERROR: |FATAL: |readmem file not found' log && return
    cat log
    echo "FAIL"
    exit 1
}

cat >pypi.mk <<'END'
«pypi_makefile»END

# shellcheck disable=SC2043,SC2086
for bench in «benches|join(" ")»; do
    case "${1:-verilator}" in
    verilator)
        # pip installs it under another name.
        verilator=$(command -v verilator || command -v verilator-cli || echo verilator)
        "$verilator" --cc --exe --main --timing --assert --x-assign unique --x-initial unique -Wno-fatal \
            -Werror-USERERROR -Werror-USERFATAL --prefix Vtop --Mdir obj_$bench --top-module $bench \
            $sources bundle/$bench.sv >log 2>&1 || { cat log; exit 2; }
        make -j "$(getconf _NPROCESSORS_ONLN)" -C obj_$bench -f Vtop.mk -f ../pypi.mk >log 2>&1 || { cat log; exit 2; }
        # Verilator has no X, so undefined bits are tried as zeros, as ones and at random.
        for fill in 0 1 2; do passes obj_$bench/Vtop +verilator+rand+reset+$fill +verilator+seed+1; done
        ;;
    icarus)
        iverilog -g2012 -s $bench -o $bench.vvp $sources bundle/$bench.sv || exit 2
        passes vvp -n $bench.vvp
        ;;
    *)
        echo "usage: sh run.sh [verilator|icarus]" >&2
        exit 2
        ;;
    esac
done
grep '^PASS' log
