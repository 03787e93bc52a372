# shellcheck shell=bash
# Builds and launches shoalmesh. Part of common.sh.
: "${root:?source common.sh instead}"

build() {
    if [[ -n ${SHOALMESH:-} ]]; then
        shoalmesh=$(realpath "$(command -v "$SHOALMESH")") || die "SHOALMESH names no program: $SHOALMESH"
    else
        need_toolchain
        local target=${CARGO_TARGET_DIR:-$root/target}
        shoalmesh=$(realpath --canonicalize-missing "$target/release/shoalmesh")
        [[ -x $shoalmesh ]] || say "Building shoalmesh: the first time takes some minutes"
        local features=()
        if [[ -z ${GDAL_HOME:-} ]] && ! pkg-config --exists gdal; then
            say "GDAL was not found, so GIS formats and coordinate systems are left out"
            features=(--no-default-features)
        fi
        cargo build --release --locked --manifest-path "$root/Cargo.toml" --target-dir "$target" "${features[@]}"
    fi
}

launch() {
    local ranks=$1 options=(--oversubscribe --bind-to none)
    ((EUID != 0)) || options+=(--allow-run-as-root)
    # Ranks that share a core must not spin while they wait.
    ((ranks <= $(nproc))) || options+=(--mca mpi_yield_when_idle 1)
    # On one machine there is no network to probe, and no need of ssh.
    options+=(--mca pml ob1 --mca btl "self,vader" --mca plm_rsh_agent false)
    mpirun "${options[@]}" -n "$ranks" "${@:2}"
}
