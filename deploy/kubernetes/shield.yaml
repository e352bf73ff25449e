apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: shield
spec:
  serviceName: shield
  # More need `store` and `counters` in the config, and one SHIELD_AUDIT_KEY for all.
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/name: shield}
  template:
    metadata:
      labels: {app.kubernetes.io/name: shield}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: shield
          image: shield
          env:
            - {name: SHIELD_CONFIG, value: /etc/shield/config/config.yaml}
          # The judge's key, and any other variable that the config names.
          envFrom:
            - secretRef: {name: shield-secrets, optional: true}
          ports:
            - {name: http, containerPort: 9090}
            - {name: grpc, containerPort: 9091}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/shield/config, readOnly: true}
            # The whole folder: a file that is mounted with subPath is never updated.
            - {name: policy, mountPath: /etc/shield/policy, readOnly: true}
            - {name: state, mountPath: /var/lib/shield}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: config, configMap: {name: shield-config}}
        - {name: policy, configMap: {name: shield-policy}}
        - {name: tmp, emptyDir: {}}
  volumeClaimTemplates:
    - metadata: {name: state}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: shield
spec:
  selector: {app.kubernetes.io/name: shield}
  ports:
    - {name: http, port: 9090, targetPort: http}
    - {name: grpc, port: 9091, targetPort: grpc, appProtocol: grpc}
