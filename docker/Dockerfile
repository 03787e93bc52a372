# A node of the cluster in compose.yaml. From the checkout:
#   docker build --file docker/Dockerfile --tag shoalmesh .

ARG BASE_IMAGE=debian:bookworm-slim
# The same release as BASE_IMAGE. Rust is installed in it unless it has it.
ARG BUILD_IMAGE=${BASE_IMAGE}

# All but the program. It comes first so that `--target runtime` compiles nothing.
FROM ${BASE_IMAGE} AS runtime
# The names of the libraries' packages change with the release, hence the patterns.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        openmpi-bin '?name(^libhdf5-openmpi-[0-9]) !?virtual' '?name(^libgdal[0-9]) !?virtual' \
        openssh-client openssh-server munge slurm-wlm libpmix-dev \
    && rm -rf /var/lib/apt/lists/* /etc/ssh/ssh_host_* /etc/munge/munge.key \
    && useradd --create-home --shell /bin/bash shoal \
    && install --directory --owner shoal --group shoal --mode 700 /home/shoal/.ssh \
    && install --directory --owner shoal --group shoal /data
COPY docker/sshd_config /etc/ssh/sshd_config
COPY docker/ssh_config /etc/ssh/ssh_config
COPY docker/mca-params.conf /etc/openmpi/openmpi-mca-params.conf
COPY docker/slurm.conf /etc/slurm/
COPY docker/start-node /usr/local/bin/
COPY cases /usr/local/share/shoalmesh/cases
# The checkout's modes depend on its owner's umask.
RUN chmod -R a+rX /etc/ssh /etc/openmpi /etc/slurm /usr/local/bin /usr/local/share/shoalmesh
USER shoal
WORKDIR /data
CMD ["start-node"]

FROM ${BUILD_IMAGE} AS build
WORKDIR /source
COPY Cargo.toml ./
COPY scripts/lib scripts/lib
RUN bash -euo pipefail -c 'source scripts/lib/common.sh; need_toolchain'
COPY . .
RUN bash -euo pipefail -c 'source scripts/lib/common.sh; build; mv "$shoalmesh" /; rm -r target'

FROM runtime
COPY --from=build /shoalmesh /usr/local/bin/
