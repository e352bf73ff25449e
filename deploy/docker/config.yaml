# The image's own config. Mount another over it to change it.
shield:
  grpc: 0.0.0.0:9091
  http: 0.0.0.0:9090
  # Every caller needs a token. Publish the ports on loopback or behind a proxy, or give a certificate here.
  tls: terminated_upstream
  allowed_hosts: [shield]
  state_dir: /var/lib/shield
  filesystem: none
  log: {format: json}
