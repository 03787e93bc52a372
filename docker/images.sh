# shellcheck shell=bash
# Makes images from this machine's own packages, with no image registry. Source it after
# scripts/lib/common.sh. Whatever bears the name $tag, and the folder $scratch, go in `clean_up`.

tag=shoalmesh-test-$$
scratch=$(mktemp -d)

need_docker() {
    has docker || need_packages docker.io
    docker info >/dev/null || die "Docker's engine is not running, or you may not use it"
}

clean_up() {
    docker ps --all --quiet --filter "label=$tag" | xargs -r docker rm --force --volumes >/dev/null
    # Tags first, then the stages that have none.
    docker images --format '{{.Repository}}:{{.Tag}}' "$tag" | xargs -r docker rmi >/dev/null
    docker image prune --force --filter "label=$tag" >/dev/null
    rm -rf "$scratch" 2>/dev/null || as_root rm -rf --one-file-system "$scratch"
}

# Runs a talkative command, and shows the end of its output only if it fails.
quietly() {
    "$@" >"$scratch/log" 2>&1 && return
    tail -n 40 "$scratch/log" >&2
    die "this failed: $*"
}

# Prints the distribution and release in an os-release file on standard input.
release_of() { grep -E '^(ID|VERSION_CODENAME)=' | sort; }

# Arguments that let a container reach the package mirrors as this machine does.
# Usage: host_network --build-arg|--env
host_network() {
    local name
    echo --network=host
    for name in {http,https,no}_proxy {HTTP,HTTPS,NO}_PROXY; do
        [[ -z ${!name:-} ]] || echo "$1=$name"
    done
}

build_image() {
    local network
    mapfile -t network < <(host_network --build-arg)
    quietly docker build --force-rm "${network[@]}" "$@"
}

# Makes $tag:base, a minimal system of this machine's release.
bootstrap_base() {
    need_packages debootstrap
    local tree=$scratch/base release mirror components
    release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    # shellcheck disable=SC2016 # apt expands these
    apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE) $(COMPONENT)' |
        awk -v release="$release" '$2 == release && $3 ~ /^(main|universe)$/' | sort -u >"$scratch/sources"
    mirror=$(awk '$3 == "main" && $1 ~ /^(https?|file):/ { print $1; exit }' "$scratch/sources")
    [[ -n $mirror ]] || die "apt names no mirror of $release here: set BASE_IMAGE to an image instead"
    components=$(awk -v mirror="$mirror" '$1 == mirror { print $3 }' "$scratch/sources" | paste -sd,)

    say "Making a base image of $release with debootstrap"
    quietly as_root debootstrap --variant=minbase --components="$components" "$release" "$tree" "$mirror"
    {
        apt-config dump | grep -E '^Acquire::(Check-|https?::)' || true
    } | as_root tee "$tree/etc/apt/apt.conf.d/50host" >/dev/null
    # Syncing each file would only slow the installations down.
    echo force-unsafe-io | as_root tee "$tree/etc/dpkg/dpkg.cfg.d/no-sync" >/dev/null
    # A site's own certificate authorities, which its mirrors may need.
    if [[ -d /usr/local/share/ca-certificates ]]; then
        as_root cp -rL /usr/local/share/ca-certificates "$tree/usr/local/share/"
    fi
    as_root tar --create --directory "$tree" --exclude='*.deb' . |
        docker import --change "LABEL $tag=" - "$tag:base" >/dev/null
}

# Makes $tag:rust: the given image with this machine's Rust and its settings for cargo and pip.
add_host_rust() {
    need_rust
    say "Adding this machine's Rust toolchain"
    local context=$scratch/rust sysroot cargo_config=${CARGO_HOME:-$HOME/.cargo}/config.toml
    sysroot=$(rustc --print sysroot)
    [[ $sysroot != /usr ]] || die "this needs a Rust toolchain in a folder of its own, as rustup's are"
    mkdir -p "$context"/{usr/local,etc,.cargo}
    cp -r "$sysroot"/{bin,lib} "$context/usr/local/"
    # Cargo reads /.cargo for any user and folder.
    [[ ! -f $cargo_config ]] || cp "$cargo_config" "$context/.cargo/"
    [[ ! -f /etc/pip.conf ]] || cp /etc/pip.conf "$context/etc/"
    chmod -R a+rX "$context"
    printf 'FROM %s\nLABEL %s=""\nCOPY . /\n' "$1" "$tag" >"$context/Dockerfile"
    build_image --tag "$tag:rust" "$context"
    rm -r "$context"
}
