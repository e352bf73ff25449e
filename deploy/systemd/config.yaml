# /etc/shield/config.yaml, for the service beside this file.
shield:
  state_dir: /var/lib/shield
  # The service cannot see into people's home folders, so paths are judged as they are written.
  filesystem: none
  # policy_file: policy.yaml
