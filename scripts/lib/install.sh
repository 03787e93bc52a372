# shellcheck shell=bash
# Installs what is missing, and says so. Part of common.sh.
: "${root:?source common.sh instead}"

has() { command -v "$1" >/dev/null; }

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

need_packages() {
    if ! has apt-get; then
        say "This is not Debian or Ubuntu: assuming that it has the like of $*"
        return
    fi
    local package missing=()
    for package; do
        [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0

    local by_hand="apt-get update && apt-get install ${missing[*]}"
    ((EUID == 0)) || has sudo || die "packages are missing, and there is no sudo. As root, run: $by_hand"
    say "Installing ${missing[*]}"
    local log apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
    log=$(mktemp)
    # One broken repository fails the update, but need not fail the installation.
    as_root "${apt[@]}" update >"$log" 2>&1 || true
    if ! as_root "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >>"$log" 2>&1; then
        tail -n 20 "$log" >&2
        die "the installation failed (see $log). As root, run: $by_hand"
    fi
    rm "$log"
}

need_python() {
    local venv=$root/.venv
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        python3 -c 'import ensurepip' 2>/dev/null || need_packages python3-venv
        say "Making a Python environment in $venv"
        python3 -m venv --clear "$venv"
    fi
    local install=("$venv/bin/python" -m pip install --quiet --disable-pip-version-check)
    if ! "${install[@]}" --no-index "$@" 2>/dev/null; then
        say "Installing into $venv: $*"
        "${install[@]}" "$@" || die "pip could not install $*"
    fi
    export PATH=$venv/bin:$PATH
}

rust_is_at_least() {
    local version
    version=$(cargo --version 2>/dev/null) || return
    printf '%s\n' "cargo $1" "$version" | sort --version-sort --check=quiet
}

need_rust() {
    local oldest rustup_bin=${CARGO_HOME:-$HOME/.cargo}/bin
    oldest=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/Cargo.toml")
    rust_is_at_least "$oldest" && return
    export PATH=$rustup_bin:$PATH
    rust_is_at_least "$oldest" && return

    say "Installing stable Rust with rustup, as $oldest or later is needed"
    if has rustup; then
        rustup toolchain install stable --profile minimal --no-self-update || true
    else
        need_packages ca-certificates curl
        curl --proto '=https' --fail --silent --show-error https://sh.rustup.rs |
            sh -s -- -y --profile minimal --no-modify-path || true
    fi
    # For these scripts alone: the user's default toolchain stays as it is.
    export RUSTUP_TOOLCHAIN=stable
    rust_is_at_least "$oldest" || die "could not install Rust $oldest or later: see https://rustup.rs"
}

need_toolchain() {
    local packages
    mapfile -t packages <"$root/scripts/lib/build-packages.txt"
    # A site's own MPI and HDF5 are named by HDF5_DIR, and must not be shadowed.
    [[ -n ${HDF5_DIR:-} ]] || need_packages "${packages[@]}"
    need_rust
}
