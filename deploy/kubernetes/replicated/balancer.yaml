apiVersion: apps/v1
kind: Deployment
metadata:
  name: aspire-balancer
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: aspire-balancer}
  template:
    metadata:
      labels: {app.kubernetes.io/name: aspire-balancer}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # HAProxy waits for open streams, which never end by themselves.
      terminationGracePeriodSeconds: 5
      securityContext:
        runAsNonRoot: true
        runAsUser: 99
        runAsGroup: 99
        fsGroup: 99
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: aspire-balancer}
      containers:
        - name: haproxy
          image: haproxy:2.8
          env:
            - name: NAMESPACE
              valueFrom:
                fieldRef: {fieldPath: metadata.namespace}
            - {name: ASPIRE_BIND, value: 0.0.0.0}
            - {name: ASPIRE_SERVER_CREDENTIALS, value: /etc/aspire/credentials}
            # In full, since HAProxy's resolver has no search domains.
            - name: ASPIRE_REPLICA_1
              value: aspire-server-0.aspire-replicas.$(NAMESPACE).svc.cluster.local
            - name: ASPIRE_REPLICA_2
              value: aspire-server-1.aspire-replicas.$(NAMESPACE).svc.cluster.local
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {memory: 256Mi}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: https, containerPort: 8051}
            - {name: probe, containerPort: 8404}
          livenessProbe:
            httpGet: {path: /healthz, port: probe}
          readinessProbe:
            httpGet: {path: /healthz, port: probe}
            periodSeconds: 2
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /usr/local/etc/haproxy, readOnly: true}
            - {name: credentials, mountPath: /etc/aspire/credentials, readOnly: true}
      volumes:
        - name: config
          configMap: {name: aspire-haproxy}
        - name: credentials
          secret: {secretName: aspire-credentials, defaultMode: 0440}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: aspire-balancer
spec:
  minAvailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: aspire-balancer}
