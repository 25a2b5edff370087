# aspire-server and the aspire command, with only the libraries that they load. From the top of the
# repository:
#
#   docker build -f deploy/container/Dockerfile -t aspire .

# Any Debian 12. It builds the programs and supplies their libraries.
ARG BASE_IMAGE=debian:bookworm-slim

FROM ${BASE_IMAGE} AS toolchain
COPY deploy/packages/build.txt /tmp/packages.txt
RUN apt-get update -qq \
 && grep -v '^#' /tmp/packages.txt \
  | DEBIAN_FRONTEND=noninteractive xargs apt-get install -y -qq --no-install-recommends \
      ca-certificates \
 && rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb

FROM toolchain AS build
# To share a compiler cache that is mounted elsewhere, name its folder.
ARG CCACHE_DIR=/var/cache/ccache
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/var/cache/ccache \
    export CCACHE_BASEDIR=/src CCACHE_NOHASHDIR=1 \
 && cmake --preset release --log-level=WARNING -DASPIRE_BUILD_ROBOT=OFF -DASPIRE_BUILD_TESTS=OFF \
 && cmake --build build --parallel "$(nproc)" --target aspire-server aspire
RUN for component in server cli examples; do \
      cmake --install build --component "$component" --prefix /image/usr --strip >/dev/null || exit; \
    done \
 && deploy/container/complete-root.sh /image

FROM scratch
LABEL org.opencontainers.image.title="ASPIRe" org.opencontainers.image.licenses="Apache-2.0"
COPY --from=build /image /
COPY --from=build --chown=65532:65532 /image/var/empty /var/lib/aspire
ENV PATH=/usr/bin ASPIRE_STORE=sqlite:/var/lib/aspire/sessions.db SQLITE_TMPDIR=/var/lib/aspire
USER 65532:65532
VOLUME /var/lib/aspire
EXPOSE 50051 8051
HEALTHCHECK --interval=10s --timeout=3s --start-period=10s \
  CMD ["aspire-server", "--check-health", "127.0.0.1:8051"]
ENTRYPOINT ["aspire-server"]
CMD ["--listen", "0.0.0.0:50051", "--http", "0.0.0.0:8051", \
     "--credentials", "/etc/aspire/credentials", "--log-format", "json"]
