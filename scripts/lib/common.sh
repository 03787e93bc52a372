# shellcheck shell=bash
# What the scripts share. Source this file; it leaves the working directory alone.
#
#   $root                      the checkout
#   say TEXT, die TEXT         a message on standard error; `die` then exits
#   need_packages NAME...      installs those Debian packages that are missing
#   need_python NAME...        puts .venv first on the PATH, with those PyPI packages in it
#   need_toolchain             installs Rust, OpenMPI and parallel HDF5 where they are missing
#   build                      does that, builds, and sets $shoalmesh to the program;
#                              with $SHOALMESH set, it takes that program instead
#   launch RANKS COMMAND...    runs the command under mpirun, on this machine

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

say() { printf '==> %s\n' "$*" >&2; }

die() {
    printf 'error: %s\n' "$*" >&2
    exit 1
}

# shellcheck source=scripts/lib/install.sh
source "$root/scripts/lib/install.sh"
# shellcheck source=scripts/lib/program.sh
source "$root/scripts/lib/program.sh"
