# From the repository's root: docker build -f deploy/Dockerfile -t shield .
FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
RUN cargo build --locked --release

# Shield fetches ONNX Runtime itself and checks its pinned hash, so the image starts with no network.
RUN XDG_CACHE_HOME=/cache target/release/shield scan "This installs the runtime." \
    && install -D -t /out/usr/local/bin target/release/shield /cache/shield/onnxruntime-*/libonnxruntime.so \
    && install -D -m 0644 -t /out/etc/shield deploy/docker/config.yaml

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates libstdc++6 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/shield shield \
    && install -d -m 0700 -o shield -g shield /var/lib/shield
COPY --from=build /out /
ENV SHIELD_CONFIG=/etc/shield/config.yaml ORT_DYLIB_PATH=/usr/local/bin/libonnxruntime.so
USER 10001:10001
VOLUME /var/lib/shield
EXPOSE 9090 9091
ENTRYPOINT ["shield"]
CMD ["serve"]
