# From the repository's root: docker build -f deploy/Dockerfile -t shield .
FROM rust:1.95-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends python3-pip
WORKDIR /src
COPY . .
RUN scripts/package /packages

# The archive holds ONNX Runtime and the licences, so the image starts with no network.
RUN mkdir -p /out/usr/local/bin /out/usr/local/share/doc/shield \
    && tar --strip-components=1 -C /out/usr/local/share/doc/shield -xzf /packages/*.tar.gz \
    && mv /out/usr/local/share/doc/shield/shield /out/usr/local/share/doc/shield/libonnxruntime.so /out/usr/local/bin \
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
