# What robots and browsers connect to.
apiVersion: v1
kind: Service
metadata:
  name: aspire
spec:
  selector: {app.kubernetes.io/name: aspire-server}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
    - {name: https, port: 8051, targetPort: https}
---
# Gives each replica a name of its own, for the balancer and for Prometheus.
apiVersion: v1
kind: Service
metadata:
  name: aspire-replicas
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: aspire-server}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
    - {name: https, port: 8051, targetPort: https}
