# Read once, at the start.
apiVersion: v1
kind: ConfigMap
metadata:
  name: shield-config
data:
  config.yaml: |
    shield:
      grpc: 0.0.0.0:9091
      http: 0.0.0.0:9090
      # For a cluster whose mesh encrypts traffic. Otherwise mount a certificate, and name it here.
      tls: terminated_upstream
      allowed_hosts: [shield, shield.default.svc, shield.default.svc.cluster.local]
      # A folder inside the volume, so that Shield owns it and can keep it private.
      state_dir: /var/lib/shield/state
      policy_file: /etc/shield/policy/policy.yaml
      filesystem: none
      log: {format: json}
---
# Read again whenever the kubelet updates the volume.
apiVersion: v1
kind: ConfigMap
metadata:
  name: shield-policy
data:
  policy.yaml: |
    version: 1
    extends: default
