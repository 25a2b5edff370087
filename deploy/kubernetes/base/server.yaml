apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: aspire-server
spec:
  serviceName: aspire-replicas
  replicas: 1
  # Longer than the cluster caches a name, so that the balancer has found one new replica before an
  # upgrade takes the other.
  minReadySeconds: 40
  selector:
    matchLabels: {app.kubernetes.io/name: aspire-server}
  template:
    metadata:
      labels: {app.kubernetes.io/name: aspire-server}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: server
          image: aspire
          # As many workers as cores requested. There is no CPU limit, since a throttled process
          # stalls for tens of milliseconds, which is many planning budgets.
          args:
            - --listen=0.0.0.0:50051
            - --http=0.0.0.0:8051
            - --credentials=/etc/aspire/credentials
            - --log-format=json
            - --workers=2
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 2Gi}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: https, containerPort: 8051}
          # Kubernetes' gRPC probes cannot speak TLS.
          startupProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            periodSeconds: 1
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            periodSeconds: 10
            timeoutSeconds: 3
          readinessProbe:
            httpGet: {path: /readyz, port: https, scheme: HTTPS}
            periodSeconds: 2
            timeoutSeconds: 2
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: credentials, mountPath: /etc/aspire/credentials, readOnly: true}
      volumes:
        - name: credentials
          secret: {secretName: aspire-credentials, defaultMode: 0440}
